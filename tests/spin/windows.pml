/* Safe windows: src/engine/windows/window_planner.cpp, as src/engine/windows/window_runner.cpp and
 * window_barrier.hpp carry it out. Inlines are named after the code.
 *
 * Each of two workers has one LP. Two tokens hop between those, and each hop's delay either keeps
 * the lookahead or breaks it. A set of events is a mask. An epoch may end whenever it is allowed to.
 *
 * Checked: in the end each LP has run each of its events once, in order; each event prints once,
 * and after all earlier ones; and going back comes to an end. */

#define HOPS 3
#define EVENTS (2 * HOPS)
#define ALL ((1 << EVENTS) - 1)
#define LOOKAHEAD 8
#define NEVER 255
#define EACH(i, count) for (i : 0 .. count - 1)
#define HAS(set, e) ((set >> e) & 1)
#define MIN(a, b) (a < b -> a : b)
#define MAX(a, b) (a > b -> a : b)

#ifdef BUG_ONE_MAILBOX
#define BOX(receiver, step) mail[receiver]
#else
#define BOX(receiver, step) mail[2 * ((step) % 2) + receiver]
#endif

mtype = { RUN, GO_BACK, LEAVE };

byte time[EVENTS]; /* one token's are even and the other's odd, so none tie */
bool has_left; /* worker 1 */
byte mail[4];

typedef Lp {
  byte last, ran;
  bool is_wrong
}
Lp lp[2], copy[2];
byte pending[2], used_up[2], texts[2];
bool is_copied[2];
byte fresh; /* the events whose mark is the present epoch */
byte collected, printed;

byte planned, reported;
mtype plan_step;
byte plan_end, plan_committed, plan_epoch;
byte report_next[2], report_straggler[2];

byte base, committed, high, limit = NEVER, backs;
bool has_epoch;
hidden byte e, f;

inline Earliest(set, out) {
  EACH(e, EVENTS) {
    if
    :: HAS((set), e) && time[e] < out -> out = time[e]
    :: else
    fi
  }
}

inline Open(next, wants_epoch) {
#ifdef BUG_COMMIT_EVERY_WINDOW
  is_whole = true;
#else
  is_whole = next >= high;
#endif
  plan_step = RUN;
  if
  :: is_whole && next >= committed ->
     committed = MAX(high, committed);
     high = committed;
     plan_committed = committed;
     plan_step = (next == NEVER -> LEAVE : RUN)
  :: else
  fi;
  if
  :: plan_step == RUN && is_whole && (wants_epoch || next >= limit || !has_epoch) ->
     limit = (next >= limit -> NEVER : limit);
     base = (next < committed -> next : high);
     high = base;
     plan_epoch = (plan_epoch + 1) % 2;
     has_epoch = true;
     fresh = 0
  :: else
  fi;
  if
  :: plan_step == RUN ->
     plan_end = MIN(next + LOOKAHEAD, MAX(limit, next + 1));
     plan_end = (next < committed -> MIN(plan_end, MAX(high, committed)) : plan_end);
     high = MAX(high, plan_end)
  :: else
  fi;
  is_whole = false
}

inline Decide(wants_epoch) {
  number = MIN(report_straggler[0], report_straggler[1]);
  if
  :: number != NEVER ->
#ifndef BUG_NO_LIMIT
     limit = MIN(limit, number);
#endif
     backs++;
     assert(backs <= 2 * EVENTS);
     high = base;
     has_epoch = false;
     plan_step = GO_BACK
  :: else ->
     number = MIN(report_next[0], report_next[1]);
     Open(number, wants_epoch)
  fi;
  number = 0;
  planned = (planned + 1) % 4
}

inline Release(before) {
  EACH(e, EVENTS) {
    if
    :: HAS(collected, e) && time[e] < before ->
       assert(!HAS(printed, e));
       EACH(f, EVENTS) { assert(time[f] >= time[e] || HAS((printed | collected), f)) };
       printed = printed | 1 << e;
       collected = collected & ~(1 << e)
    :: else
    fi
  }
}

inline RunTurn() {
  do
  :: number = NEVER;
     Earliest(pending[me], number);
     if
     :: number >= plan_end -> break
#ifndef BUG_IGNORE_STRAGGLER
     :: number < plan_end && number < lp[me].last -> report_straggler[me] = number; break
#endif
     :: else
     fi;
     if
     :: !is_copied[me] ->
        is_copied[me] = true;
        copy[me].last = lp[me].last;
        copy[me].ran = lp[me].ran;
        copy[me].is_wrong = lp[me].is_wrong
     :: else
     fi;
     f = 0;
     do
     :: time[f] == number -> break
     :: else -> f++
     od;
     lp[me].is_wrong = lp[me].is_wrong || number < lp[me].last || HAS(lp[me].ran, f);
     lp[me].last = number;
     lp[me].ran = lp[me].ran | 1 << f;
     pending[me] = pending[me] & ~(1 << f);
#ifndef BUG_FORGET_OLD_EVENTS
     used_up[me] = used_up[me] | (1 << f & ~fresh);
#endif
#ifdef BUG_PRINT_AGAIN
     texts[me] = texts[me] | 1 << f;
#else
     texts[me] = texts[me] | (number < plan_committed -> 0 : 1 << f);
#endif
     if
     :: f % HOPS < HOPS - 1 -> sent = sent | 2 << f; fresh = fresh | 2 << f
     :: else
     fi
  od
}

inline GoBack() {
  texts[me] = 0;
#ifdef BUG_KEEP_NEW_EVENTS
  pending[me] = pending[me] | used_up[me];
#else
  pending[me] = pending[me] & ~fresh | used_up[me];
#endif
  if
  :: is_copied[me] ->
     lp[me].last = copy[me].last;
     lp[me].ran = copy[me].ran;
     lp[me].is_wrong = copy[me].is_wrong
  :: else
  fi
}

inline Start() {
  if
  :: epoch != plan_epoch -> epoch = plan_epoch; is_copied[me] = false; used_up[me] = 0
  :: else
  fi;
  EACH(e, EVENTS) {
    if
    :: HAS(texts[me], e) && time[e] < plan_committed ->
       assert(!HAS(collected, e));
       collected = collected | 1 << e;
       texts[me] = texts[me] & ~(1 << e)
    :: else
    fi
  };
  pending[me] = pending[me] | BOX(me, step + 1);
  BOX(me, step + 1) = 0;
  report_straggler[me] = NEVER;
  if
  :: plan_step == RUN -> RunTurn()
  :: plan_step == GO_BACK -> GoBack()
  :: else
  fi;
  number = 0
}

inline Finish() {
  if
  :: sent != 0 -> BOX(1 - me, step) = sent
  :: else
  fi;
  report_next[me] = NEVER;
  Earliest(pending[me] | sent, report_next[me]);
  sent = 0
}

active [2] proctype Worker() {
  byte me = _pid, step = 1, epoch, sent, number, last_committed;
  bool is_whole, wants;

  if
  :: me == 0 ->
     atomic {
       EACH(number, EVENTS) {
         if
         :: number == 0 -> time[number] = 2
         :: number == HOPS -> time[number] = 3
         :: number == HOPS -> time[number] = 7
         :: number % HOPS != 0 -> time[number] = time[number - 1] + 2
         :: number % HOPS != 0 -> time[number] = time[number - 1] + LOOKAHEAD
         :: number % HOPS != 0 -> time[number] = time[number - 1] + LOOKAHEAD + 4
         fi
       };
       pending[0] = 1;
       pending[1] = 1 << HOPS;
       report_next[0] = 2;
       report_next[1] = NEVER;
       report_straggler[0] = NEVER;
       report_straggler[1] = NEVER;
       Decide(false)
     }
  :: else
  fi;

  do
  :: planned == step;
     d_step { Start(); skip };
     d_step { Finish(); skip };
     if
     :: plan_step == LEAVE -> break
     :: else
     fi;
     if
     :: me == 1 -> reported = step
     :: else ->
        reported == step;
        if
        :: wants = true
        :: wants = false
        fi;
        d_step { last_committed = plan_committed; Decide(wants); wants = false };
#ifdef BUG_RELEASE_BEFORE_COLLECT
        d_step { Release(NEVER); last_committed = 0 }
#else
        d_step { Release(last_committed); last_committed = 0 }
#endif
     fi;
     step = (step + 1) % 4
  od;

  if
  :: me == 1 -> has_left = true
  :: else ->
     has_left;
     d_step {
       Release(NEVER);
       assert(printed == ALL && (lp[0].ran | lp[1].ran) == ALL);
       assert(!lp[0].is_wrong && !lp[1].is_wrong)
     }
  fi
}

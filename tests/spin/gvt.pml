/* GVT rounds (src/commit/gvt.hpp) as Worker::Synchronise uses them, with the router's forwarding
 * and groups that change hands through evicted pipes. Inlines are named after the code.
 *
 * Each of CHAINS events has one child, a time unit later and for any group, until time LAST. An
 * anti-message is such a child too. A step holds at most one access that another worker can race
 * with. The channel is atomic here, since channel.pml checks it. BETWEEN_WINDOWS adds the exchanges
 * that Worker::HasWork makes.
 *
 * With SHARED_LANES, any worker may have a gap ahead of an event: a slot that it has reserved and
 * not filled. The sender's may be the event's own slot. A worker fills its gaps before it reports,
 * so a drain may miss an event until every worker has reported since its slot was reserved.
 *
 * Checked: no result is above a live event or below the result before; no result is rewritten
 * before all have read it; only a group's holder touches it; the run ends soon after its last
 * event. */

#ifndef WORKERS
#define WORKERS 2
#endif
#ifndef GROUPS
#define GROUPS 2
#endif
#ifndef CHAINS
#define CHAINS 1
#endif
#ifndef LAST
#define LAST 3
#endif
#ifndef EVICTIONS
#define EVICTIONS 2
#endif
#ifndef FULL_LANES
#define FULL_LANES false
#endif

#if CHAINS > 2 || GROUPS > 2
#error "the guards below name the first and the last only"
#endif

/* How many reports count an event that was sent. */
#ifdef SHARED_LANES
#define REPORTS 2
#else
#define REPORTS 1
#endif

#define NEVER 9
#define EVICTED 128
#define ALL ((1 << WORKERS) - 1)
#define MIN(a, b) ((a) < (b) -> (a) : (b))
#define EACH(i, count) for (i : 0 .. count - 1)

mtype = { gone, pending, outgoing, in_outbox, in_channel, unbound, held, evicted };

typedef Event {
  mtype place;
  byte time;
  byte group;
  byte at; /* the worker that has it, or whose channel does */
  byte to; /* whose outbox it is in */
  byte gaps /* the set of workers that may still hide it from a drain */
}
Event event[CHAINS];

byte lock[GROUPS];
byte evictions;

byte unseen = ALL; /* a worker cannot miss a round, so this set stands for the count */
byte missing = WORKERS;
byte reported = NEVER; /* the least report so far */
byte result;

byte unread = WORKERS; /* for the checks only */
byte quiet_rounds;
hidden byte i, least;

inline Choose(choice, count) {
  if
  :: choice = 0
  :: count > 1 -> choice = 1
  :: count > 2 -> choice = 2
  fi
}

inline Refresh(which) {
  tree[which] = NEVER;
  EACH(i, CHAINS) {
    if
    :: event[i].place == pending && event[i].group == which ->
       tree[which] = MIN(tree[which], event[i].time)
    :: else
    fi
  }
}

/* Pipe::Withdraw and Adopt. `tree` stands for the pending set, or for the offer's floor. */
inline Withdraw(which) {
  if
  :: bond[which] == evicted && lock[which] == (me | EVICTED) ->
     lock[which] = me;
     bond[which] = held
  :: bond[which] == evicted && lock[which] != (me | EVICTED) ->
     bond[which] = unbound;
#ifndef BUG_FORGET_HANDED_OVER
     handed_over = MIN(handed_over, tree[which]);
#endif
     tree[which] = NEVER
  :: else
  fi
}

/* Evict offers one group at a time here, so this is one lock operation. */
inline EndOffer() {
  d_step { EACH(g, GROUPS) { Withdraw(g) }; g = 0 }
}

inline Route(e) {
  g = event[e].group;
  if
  :: bond[g] == held ->
     assert(lock[g] == me);
     event[e].place = pending;
     event[e].at = 0;
     tree[g] = MIN(tree[g], event[e].time)
  :: else ->
     /* HolderOf is relaxed, so it may name anyone, and this worker if the group is on offer. */
     event[e].place = in_outbox;
     Choose(g, WORKERS);
     event[e].to = g
  fi;
  g = 0
}

#define MINE(e, where) (event[e].place == where && event[e].at == me)
#define OTHER (CHAINS - 1)
#define WAITING (MINE(0, in_outbox) || MINE(OTHER, in_outbox))

inline RouteAll() {
  do
  :: atomic { MINE(0, outgoing) -> Route(0) }
#if CHAINS > 1
  :: atomic { MINE(1, outgoing) -> Route(1) }
#endif
  :: !MINE(0, outgoing) && !MINE(OTHER, outgoing) -> break
  od
}

inline Flush(e) {
#ifndef BUG_FORGET_SENT
  sent = MIN(sent, event[e].time);
#endif
#ifdef SHARED_LANES
#ifndef BUG_COUNT_ONCE
  sent_again = MIN(sent_again, event[e].time);
#endif
  event[e].gaps = ALL;
#endif
  event[e].place = in_channel;
  event[e].at = event[e].to;
  event[e].to = 0
}

/* Router::Flush finds the lane full, which with FULL_LANES may happen at any time. */
inline LeaveWaiting() {
#ifndef BUG_FORGET_WAITING
  EACH(i, CHAINS) { sent = (MINE(i, in_outbox) -> MIN(sent, event[i].time) : sent) }
#else
  skip
#endif
}

inline Drain(e) {
  if
  :: MINE(e, in_channel) -> event[e].place = outgoing; event[e].gaps = 0
  :: !MINE(e, in_channel) || event[e].gaps != 0
  fi
}

inline FillGaps() {
  EACH(i, CHAINS) { event[i].gaps = event[i].gaps & ~(1 << me) }
}

inline Exchange() {
  atomic {
    Drain(0);
#if CHAINS > 1
    Drain(1)
#endif
  };
  RouteAll();
  do
  :: d_step { MINE(0, in_outbox) -> Flush(0) }
#if CHAINS > 1
  :: d_step { MINE(1, in_outbox) -> Flush(1) }
#endif
  :: atomic { WAITING && FULL_LANES -> LeaveWaiting(); break }
  :: !WAITING -> break
  od
}

inline Open() {
  d_step {
    least = reported;
    reported = NEVER;
    EACH(i, CHAINS) { assert(least <= event[i].time) };
    assert(least >= result);
    assert(unread == 0);
    if
    :: event[0].place == gone && event[OTHER].place == gone -> quiet_rounds++
    :: else
    fi;
    assert(quiet_rounds < 2 + REPORTS || least == NEVER);
    result = least;
    unread = WORKERS
  };
#ifdef BUG_OPEN_BEFORE_RESET
  unseen = ALL;
  missing = WORKERS
#else
  missing = WORKERS;
  unseen = ALL
#endif
}

inline Report() {
  d_step {
#if defined(SHARED_LANES) && !defined(BUG_FILL_AFTER_REPORT)
    FillGaps();
#endif
    least = MIN(sent, handed_over);
    EACH(i, GROUPS) { least = MIN(least, tree[i]) };
    reported = MIN(reported, least);
    sent = sent_again;
    sent_again = NEVER;
    handed_over = NEVER;
    assert(missing > 0);
    missing--;
    is_last = missing == 0
  };
#ifdef BUG_FILL_AFTER_REPORT
  d_step { FillGaps() };
#endif
  if
  :: is_last -> is_last = false; Open()
  :: else
  fi
}

inline Evict() {
  atomic {
    Choose(g, GROUPS);
    if
    :: bond[g] == held && evictions < EVICTIONS ->
       evictions++;
       bond[g] = evicted;
       lock[g] = me | EVICTED
    :: skip
    fi;
    g = 0
  }
}

inline Poll() {
  d_step { new_round = (unseen & 1 << me) != 0; unseen = unseen & ~(1 << me) }
}

inline Run(e) {
  g = event[e].group;
  if
  :: bond[g] == held ->
     assert(lock[g] == me && event[e].time >= result);
     event[e].place = gone;
     Refresh(g);
     if
     :: event[e].time < LAST ->
        event[e].time++;
        event[e].place = outgoing;
        event[e].at = me;
        Choose(g, GROUPS);
        event[e].group = g
     :: else -> event[e].time = NEVER; event[e].group = 0
     fi
  :: else
  fi;
  g = 0
}

#define DUE(e) (event[e].place == pending && bond[event[e].group] == held)

proctype Worker(byte me) {
  mtype bond[GROUPS];
  byte tree[GROUPS];
  byte sent = NEVER, sent_again = NEVER, handed_over = NEVER, g;
  bool new_round, is_last;

  d_step {
    EACH(g, GROUPS) {
      if
      :: g * WORKERS / GROUPS == me -> bond[g] = held; Refresh(g)
      :: else -> bond[g] = unbound; tree[g] = NEVER
      fi
    };
    g = 0
  };
  do
  :: /* Synchronise */
#ifdef BUG_DRAIN_BEFORE_POLL
     EndOffer();
     Exchange();
     Poll();
#else
     Poll();
     EndOffer();
     Exchange();
#endif
     if
     :: atomic {
          new_round ->
          new_round = false;
          unread--;
          if
          :: result == NEVER -> break
          :: else
          fi
        };
        Report();
        Evict()
     :: else
     fi
  :: atomic { DUE(0) -> Run(0) };
     RouteAll()
#if CHAINS > 1
  :: atomic { DUE(1) -> Run(1) };
     RouteAll()
#endif
#ifdef BETWEEN_WINDOWS
  :: Exchange()
#endif
  :: /* TakeOffer, which a worker tries only with no offer of its own open. */
     atomic {
       ((lock[0] | lock[GROUPS - 1]) & EVICTED) != 0 ->
       EndOffer();
       Choose(g, GROUPS);
       if
       :: (lock[g] & EVICTED) != 0 -> lock[g] = me; bond[g] = held; Refresh(g)
       :: else
       fi;
       g = 0
     }
  od
}

init {
  byte n;
  atomic {
    EACH(n, GROUPS) { lock[n] = n * WORKERS / GROUPS };
    EACH(n, CHAINS) {
      event[n].place = pending;
      event[n].time = 1 + n;
      event[n].group = n % GROUPS
    };
    EACH(n, WORKERS) { run Worker(n) }
  }
}

/* Snapshots of a running simulation: src/commit/snapshot_rounds.*, as src/engine/time_warp/reconstruction.cpp
 * and worker.cpp use it. Inlines are named after the code.
 *
 * A group is one LP. GVT rises by one in each of its rounds, since gvt.pml checks its value, and the
 * run ends at LAST. The host asks for up to REQUESTS snapshots, at any moment.
 *
 * Checked: no fossil that an open round needs is collected; every LP is visited once a round, and
 * never while it runs or while another visit is under way; every round that opens is finished. */

#ifndef WORKERS
#define WORKERS 2
#endif
#ifndef REQUESTS
#define REQUESTS 2
#endif
#ifndef LAST
#define LAST 3
#endif
#ifndef EVICTIONS
#define EVICTIONS 1
#endif

#define LPS 2
#define NONE LPS
#define EVICTED 128
#define EACH(i, count) for (i : 0 .. count - 1)

byte lock[LPS]; /* worker 0 starts with both */
byte evictions;

bit gvt_round = 1;
byte missing = WORKERS;
byte result;

bool busy, stopped;
byte gvt, time, round, serving;
byte requests;

typedef Share {
  byte stamp, left; /* the ticket */
  byte visited, size, round;
  byte lps[LPS]
}
Share share[WORKERS];

byte collected; /* the greatest GVT by which any worker may collect fossils */
byte returned;  /* workers that have left Worker::Run */

byte visits[LPS]; /* for the checks only */
bool in_use[LPS];
byte finished;
hidden byte i;

#define AWAITS (round != share[me].round)

/* Pipe::Withdraw, for the one group that may be on offer. */
inline EndOffer() {
  if
  :: offered != NONE && lock[offered] == (me | EVICTED) -> lock[offered] = me
  :: else
  fi;
  offered = NONE
}

inline Begin() {
#ifdef BUG_READ_GVT_BEFORE_BUSY
  number = gvt;
#endif
  if
  :: atomic { !busy -> busy = true };
     if
     :: d_step {
          requests < REQUESTS;
          requests++;
#ifdef BUG_READ_GVT_BEFORE_BUSY
          time = number;
#else
          time = gvt;
#endif
          serving = WORKERS
        };
        round++
     :: busy = false /* another round has answered the request */
     fi
  :: else
  fi
}

inline Visit(which) {
  assert(collected <= time);
  assert(visits[which] == 0);
  visits[which]++
}

inline Leave() {
  d_step { serving--; is_last = serving == 0 };
  if
  :: atomic {
       is_last ->
       is_last = false;
       EACH(i, LPS) { assert(visits[i] == 1); visits[i] = 0 };
       if
       :: stopped = true
       :: busy = false; time = 0
       fi
     }
  :: else
  fi
}

inline Serve() {
  d_step {
    if
    :: running != NONE -> Visit(running)
    :: else
    fi;
#ifndef BUG_LIST_WITHOUT_TAKING_BACK
    EndOffer();
#endif
    share[me].size = 0;
    EACH(i, LPS) {
      if
      :: lock[i] == me && i != running -> share[me].lps[share[me].size] = i; share[me].size++
      :: else
      fi
    };
    share[me].round = round;
    share[me].visited = 0
  };
  d_step { share[me].stamp = share[me].round; share[me].left = share[me].size; other = me };
  do
  :: atomic {
       /* Draw. Its CAS loop acts as one step, because a ticket never repeats. */
       share[other].stamp == share[me].round && share[other].left > 0 ->
       number = share[other].left;
#ifdef BUG_DRAW_WITHOUT_CAS
     };
     atomic {
#endif
       share[other].left = number - 1
     };
     d_step {
       number = share[other].lps[number - 1];
       assert(!in_use[number]);
       in_use[number] = true;
       Visit(number)
     };
     d_step { in_use[number] = false; number = 0; share[other].visited++ }
  :: atomic {
       share[other].stamp != share[me].round || share[other].left == 0 ->
       other = (other + 1) % WORKERS;
       if
       :: other == me -> break
       :: else
       fi
     }
  od;
#ifndef BUG_RESUME_BEFORE_HELPERS
  share[me].visited == share[me].size;
#endif
  Leave()
}

inline Switch() {
  if
  :: !AWAITS && !busy && requests < REQUESTS -> Begin()
  :: AWAITS
  fi;
  if
  :: AWAITS -> Serve()
  :: else
  fi
}

inline Commit() {
  d_step {
#ifdef BUG_COLLECT_WHILE_BUSY
    collected = result;
#else
    collected = (busy -> collected : result);
#endif
    assert(!stopped || collected <= time)
  }
}

inline Answer() {
  d_step { missing--; is_last = missing == 0 };
  if
  :: atomic {
       is_last ->
       is_last = false;
       number = (stopped -> LAST : result + 1);
#ifndef BUG_NOTE_GVT_AFTER_RESULT
       gvt = (number < LAST -> number : gvt)
#endif
     };
     d_step { result = number; number = 0; missing = WORKERS; gvt_round = 1 - gvt_round };
#ifdef BUG_NOTE_GVT_AFTER_RESULT
     gvt = result
#endif
  :: else
  fi;
  if
#ifdef BUG_EVICT_WHILE_BUSY
  :: evictions < EVICTIONS ->
#else
  :: evictions < EVICTIONS && !busy ->
#endif
     atomic {
       if
       :: lock[0] == me -> offered = 0
       :: lock[1] == me -> offered = 1
       :: else
       fi;
       if
       :: offered != NONE -> lock[offered] = me | EVICTED; evictions++
       :: else
       fi
     }
  :: skip
  fi
}

inline Start(which) {
  assert(!in_use[which]);
  in_use[which] = true;
  running = which
}

active [WORKERS] proctype Worker() {
  byte me = _pid, offered = NONE, running = NONE, other = _pid, number;
  bit seen;
  bool is_last;

  do
  :: /* Synchronise, when a GVT round is open */
     atomic {
       running == NONE && seen != gvt_round ->
       seen = gvt_round;
       EndOffer();
       if
       :: result == LAST -> returned++; break
       :: else
       fi
     };
     Commit();
     Answer()
  :: d_step { running == NONE && offered != NONE -> EndOffer() }
  :: Switch() /* by Poll, or by an interrupt while a handler runs */
  :: d_step { running == NONE && lock[0] == me -> Start(0) }
  :: d_step { running == NONE && lock[1] == me -> Start(1) }
  :: d_step { running != NONE -> in_use[running] = false; running = NONE }
  :: /* Idle. Any time may pass between its look at `busy` and its lock. */
#ifdef BUG_TAKE_WHILE_BUSY
     running == NONE ->
#else
     running == NONE && !busy ->
#endif
     atomic {
       EndOffer();
       if
       :: lock[0] & EVICTED -> lock[0] = me
       :: lock[1] & EVICTED -> lock[1] = me
       :: skip
       fi
     }
  od;

  /* FinishRound */
  returned == WORKERS;
#ifndef BUG_ABANDON_LAST_ROUND
  if
  :: AWAITS -> Serve()
  :: else
  fi;
#endif
  d_step { finished++; assert(finished < WORKERS || !busy || stopped) }
}

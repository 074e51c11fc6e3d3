/* The input channel of src/events/channel.hpp: senders push lists of batches while the receiver
 * drains. Freed batches go back to the senders, so an address can return to the head.
 *
 * Checked: every event arrives once; a drain misses nothing that was pushed before it began, which
 * GVT relies on; no batch is lost or read after it is freed. */

#define SENDERS 2
#define EACH 2 /* batches per sender; one event stands for a batch's contents */
#define BATCHES 3
#define NIL BATCHES
#define ALL_EVENTS ((1 << (SENDERS * EACH)) - 1)

byte head = NIL;
byte next[BATCHES];
byte contents[BATCHES]; /* the event's bit, or 0 in a free batch */
byte pushed, received;  /* sets of events */
byte finished;

#define ANY_FREE (!contents[0] || !contents[1] || !contents[2])

/* Outbox::Add, when it needs a new batch. */
inline Add() {
  d_step {
    ANY_FREE;
    do
    :: contents[batch] != 0 -> batch++
    :: else -> break
    od;
    contents[batch] = 1 << (_pid * EACH + made);
    filled = filled | contents[batch];
    made++;
    next[batch] = first;
    last = (first == NIL -> batch : last);
    first = batch;
    batch = 0
  }
}

inline Publish() {
  head = first;
  pushed = pushed | filled;
  filled = 0;
  first = NIL
}

inline Push() {
#ifdef BUG_PUSH_WITHOUT_CAS
  next[last] = head;
  d_step { Publish() }
#else
  /* The weak CAS may fail for no reason. A failure stores what it saw in a step of its own. */
  next[last] = NIL;
  do
  :: atomic {
       if
       :: head == next[last] -> Publish(); break
       :: batch = head
       fi
     };
     d_step { next[last] = batch; batch = 0 }
  od
#endif
}

active [SENDERS] proctype Sender() {
  byte first = NIL, last, batch, made, filled;
  do
  :: made < EACH ->
     Add();
     if
     :: made < EACH -> Add()
     :: skip
     fi;
     Push();
     last = 0
  :: else -> break
  od;
  finished++
}

inline Free(which) {
  contents[which] = 0;
  next[which] = NIL
}

active proctype Receiver() {
  byte batch, done, due;
  bool last_drain;
  do
  :: d_step { due = pushed; last_drain = finished == SENDERS };
     if
     :: head == NIL -> batch = NIL
     :: else ->
#ifdef BUG_DRAIN_WITHOUT_EXCHANGE
        batch = head;
        head = NIL
#else
        d_step { batch = head; head = NIL }
#endif
     fi;
     do
     :: batch != NIL ->
        d_step {
          assert(contents[batch] != 0 && (received & contents[batch]) == 0);
          received = received | contents[batch]
        };
#ifdef BUG_FREE_BEFORE_NEXT
        Free(batch);
        batch = next[batch]
#else
        d_step { done = batch; batch = next[batch] };
        d_step { Free(done); done = 0 }
#endif
     :: else -> break
     od;
     assert((due & ~received) == 0);
     if
     :: last_drain -> break
     :: else
     fi
  od;
  assert(received == ALL_EVENTS);
  assert((contents[0] | contents[1] | contents[2]) == 0)
}

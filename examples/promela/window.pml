/* A sliding window, going back N. Up to W frames are under way, and frames and acknowledgements may
 * be lost. The data count up, so that the receiver can tell a gap or a repeat.
 *
 * It takes W + 1 sequence numbers. With -DM=W an old frame passes for a new one. */

#ifndef W
#define W 2
#endif
#ifndef M
#define M (W + 1)
#endif
#define VALUES (2 * M)

chan frames = [W] of { byte, byte }   /* sequence number, datum */
chan acks = [W] of { byte }           /* the sequence number that is expected next */
byte delivered

active proctype sender() {
  byte oldest, open, sent, ack        /* the first open datum, how many are open, how many have gone out */

  do
  :: open < W -> open++
  :: sent < open ->
     atomic {
       if
       :: frames!(oldest + sent) % M, (oldest + sent) % VALUES
       :: skip                        /* lost */
       fi
       sent++
     }
  :: atomic {
       acks?ack
       do
       :: open > 0 && oldest % M != ack ->
          oldest = (oldest + 1) % VALUES
          open--
          sent = (sent > 0 -> sent - 1 : 0)
       :: else -> break
       od
       ack = 0
     }
  :: timeout -> sent = 0
  od
}

active proctype receiver() {
  byte number, datum

  do
  :: atomic {
       frames?number, datum
       if
       :: number == delivered % M ->
          assert(datum == delivered)
          delivered = (delivered + 1) % VALUES
       :: else
       fi
       number = 0; datum = 0
     }
     if
     :: acks!delivered % M
     :: skip                          /* lost */
     fi
  od
}

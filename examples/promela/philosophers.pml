/* The dining philosophers. Each takes the fork with the lower number first, so no circle of
 * waiting can close. With -DNAIVE each takes the left one first, and all may starve. */

#ifndef N
#define N 5
#endif

#define LEFT  (_pid)
#define RIGHT ((_pid + 1) % N)

#ifdef NAIVE
#define FIRST  LEFT
#define SECOND RIGHT
#else
#define FIRST  (LEFT < RIGHT -> LEFT : RIGHT)
#define SECOND (LEFT < RIGHT -> RIGHT : LEFT)
#endif

bool taken[N]

inline take(fork) {
  atomic { !taken[fork] -> taken[fork] = true }
}

active [N] proctype philosopher() {
  byte first = FIRST, second = SECOND

thinking:
  do
  :: take(first)
hungry:
     take(second)
eating:
     taken[second] = false
     taken[first] = false
  od
}

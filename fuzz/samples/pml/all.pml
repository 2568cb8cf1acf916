#define N 2
#define ADD(a, b) (a + b)
#if defined(N) && (N > 1 ? 0x1u : 0)
mtype = { ping, pong }; mtype:size = { small }
#else
#error too few
#endif
typedef Pair { byte a = 1; bit b[2] }
chan q[N] = [2] of { mtype, Pair }, now = [0] of { chan, short }
unsigned u : 2; int n = 'a'; Pair p
inline swap(x, y) { byte t = x; x = y; y = t }
inline least(x, y) { if :: x < y -> return x :: else return y fi }
proctype worker(chan c; byte k) provided (u < 3) {
  Pair got; short s
end: do
  :: c??ping(got) -> assert(got.a >= k)
  :: c?[pong] -> c?<_, got>
  :: now?c, s -> d_step { swap(u, n); u-- }
  :: timeout && empty(c) -> break
  od
}
init {
  byte i
  atomic { for (i in q) { run worker(q[i], ADD(i, _pid)) } }
  select (i : 0 .. 1); q[i]!!ping(p)
  { i = least(i, __LINE__); i++ } unless { pc_value(1) == 0 --> skip }
  if
  :: len(q[0]) > 0 -> now!q[1], -1
  :: else -> printf("%d", (i -> 1 : 2)); goto out
  fi
out: worker[1]@end
}
ltl fine { [] true }

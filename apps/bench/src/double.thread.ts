/** Next to no work, so that a call's time is the cost of getting there and back. */
export default function double(n: number): number {
  return n * 2;
}

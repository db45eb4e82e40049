import { mergeSorted, port, Stream, StreamWorkflow } from '@pipeloom/streams';

type Entry = { at: number; id: string; text: string };
type Joined = { request: string; answer: string; ms: number | null };

const WINDOW_MS = 1000;

const join = new Stream({
  name: 'join',
  ins: { entries: port<Entry>() },
  outs: { joined: port<Joined>() },
  async run(ins, outs) {
    // Requests that wait for an answer, oldest first.
    const open = new Map<string, Entry>();

    async function expire(now: number) {
      for (const { at, id, text } of open.values()) {
        if (now - at <= WINDOW_MS) break;
        open.delete(id);
        await outs.joined.push({ request: text, answer: 'none', ms: null });
      }
    }

    for await (const entry of ins.entries) {
      await expire(entry.at);
      const request = open.get(entry.id);
      if (entry.text.startsWith('/')) open.set(entry.id, entry);
      else if (request) {
        open.delete(entry.id);
        const ms = entry.at - request.at;
        await outs.joined.push({
          request: request.text,
          answer: entry.text,
          ms,
        });
      }
    }
    await expire(Infinity);
  },
});

const logs = new StreamWorkflow({
  name: 'logs',
  ins: { requests: port<Entry>(), answers: port<Entry>() },
  outs: { joined: port<Joined>() },
});
const byTime = logs.addStream(
  mergeSorted(['requests', 'answers'], (a: Entry, b: Entry) => a.at - b.at),
);
logs.ins.requests.pipe(byTime.ins.requests);
logs.ins.answers.pipe(byTime.ins.answers);
byTime.pipe(join).pipe(logs.outs.joined);

const { joined } = await logs.run({
  requests: [
    { at: 0, id: 'a', text: '/search' },
    { at: 20, id: 'b', text: '/cart' },
    { at: 50, id: 'c', text: '/export' },
    { at: 2000, id: 'd', text: '/pay' },
  ],
  answers: [
    { at: 45, id: 'b', text: '200' },
    { at: 310, id: 'a', text: '200' },
    { at: 2090, id: 'd', text: '502' },
  ],
});
console.table(joined);

import { batch, discard, port, route, StreamWorkflow } from '@pipeloom/streams';

type Alert = { id: number; level: 'page' | 'digest' | 'debug' };

const alerts = new StreamWorkflow({
  name: 'alerts',
  ins: { all: port<Alert>() },
  outs: { pages: port<Alert>(), digests: port<Alert[]>() },
});

const byLevel = alerts.ins.all.pipe(
  route(['page', 'digest', 'debug'], ({ level }) => level),
);
byLevel.outs.page.pipe(alerts.outs.pages);
byLevel.outs.digest.pipe(batch({ size: 2 })).pipe(alerts.outs.digests);
byLevel.outs.debug.pipe(discard());

const levels = ['digest', 'page', 'debug', 'digest', 'digest'] as const;
const { pages, digests } = await alerts.run({
  all: levels.map((level, id) => ({ id, level })),
});
console.log(
  'Pages:',
  pages.map(({ id }) => id),
);
console.log(
  'Digests:',
  digests.map((digest) => digest.map(({ id }) => id)),
);

import {
  discard,
  filter,
  port,
  StreamWorkflow,
  type Observer,
} from '@pipeloom/streams';

const isLeap = (year: number) =>
  year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);

const calendar = new StreamWorkflow({
  name: 'calendar',
  ins: { years: port<number>() },
});
calendar.ins.years.pipe(filter(isLeap)).pipe(discard());

const observer: Observer = {
  onEvent(event) {
    if (event.type !== 'end' || event.path.at(-1) !== 'isLeap') return;
    console.log('In:', event.metrics?.ins.in?.items);
    console.log('Out:', event.metrics?.outs.out?.items);
  },
};

const years = Array.from({ length: 400 }, (_, i) => 2000 + i);
await calendar.run({ years }, { observer });

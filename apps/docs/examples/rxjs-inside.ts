import { map, port, StreamWorkflow } from '@pipeloom/streams';
import { fromOperator, toObservable } from '@pipeloom/streams/rxjs';
import { distinctUntilChanged, of } from 'rxjs';

const thermostat = new StreamWorkflow({
  name: 'thermostat',
  ins: { degrees: port<number>() },
  outs: { heating: port<string>() },
});
thermostat.ins.degrees
  .pipe(map((degrees) => (degrees < 19 ? 'on' : 'off'), { name: 'decide' }))
  .pipe(fromOperator(distinctUntilChanged(), { name: 'changes' }))
  .pipe(thermostat.outs.heating);

const heating$ = toObservable(thermostat, { degrees: of(17, 18, 20, 21, 18) });
await heating$.forEach((state) => console.log('Heating', state));

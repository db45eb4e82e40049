import type { Stage } from '../engine/stage.js';
import type { Outflow } from './outflow.js';

export function webOutflow(target: WritableStream<unknown>, stage: Stage): Outflow {
  const writer = target.getWriter();
  const fail = (error: unknown): void => {
    outflow.failure ??= { error };
    stage.later();
  };
  const onWritten = (): void => {
    outflow.unwritten--;
    outflow.ready = outflow.unwritten === 0 || writer.desiredSize! > 0;
    stage.later();
  };
  const outflow: Outflow = {
    ready: true,
    unwritten: 0,
    finished: false,
    failure: undefined,
    write(item) {
      writer.write(item).then(onWritten, fail);
      outflow.unwritten++;
      outflow.ready = writer.desiredSize! > 0;
    },
    end() {
      writer.close().then(() => {
        outflow.finished = true;
        writer.releaseLock();
        stage.later();
      }, fail);
    },
    abort: (reason) => outflow.finished || writer.abort(reason).finally(() => writer.releaseLock()),
  };
  writer.closed.catch(fail);
  return outflow;
}

import { EventEmitter } from 'node:events';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { MessageChannel, type ResourceLimits } from 'node:worker_threads';
import { PipelineError } from '@pipeloom/shared';
import { encode } from '@pipeloom/shared/codec';
import { invalidDefinition, messageOf, warn } from '@pipeloom/shared/internal';
import { Piscina } from 'piscina';
import type { Request } from '../call/format.js';
import { salvage } from '../call/salvage.js';
import type { Delivery, Receiver, Transport } from '../call/transport.js';
import { takeTurn, type StepSource, type Task } from './task.js';

export interface PoolSettings {
  readonly source: StepSource;
  readonly threads: number;
  readonly stopTimeoutMs: number;
  readonly resourceLimits: ResourceLimits | undefined;
}

/** Carries calls to a piscina pool, which it starts at the first one. */
export class PoolTransport implements Transport {
  readonly #settings: PoolSettings;
  #pool: Piscina | undefined;

  constructor(settings: PoolSettings) {
    this.#settings = settings;
  }

  send(request: Request, receiver: Receiver, abortable: boolean): Delivery {
    const { source, stopTimeoutMs } = this.#settings;
    const pool = (this.#pool ??= this.#start());
    const channel = abortable ? new MessageChannel() : undefined;
    // What piscina calls an abort ends the thread, so that is kept for a thread that does not respond.
    const terminator = channel && new EventEmitter();
    let timer: NodeJS.Timeout | undefined;
    let told = false;

    const turn = request.patient && new Int32Array(new SharedArrayBuffer(4));
    const task: Task = { source, request, turn, aborts: channel?.port2 };
    void pool
      .run(task, { transferList: (channel ? [channel.port2] : []) as never, signal: terminator as never })
      .then(receiver.reply, (cause: unknown) => {
        receiver.fail(new PipelineError('STEP_FAILED', `lost its thread: ${messageOf(cause)}`, { cause }));
        this.#discardIfDead(pool);
      })
      .finally(() => (clearTimeout(timer), channel?.port1.close()));

    const tell = (reason: unknown): void => {
      if (!told) channel?.port1.postMessage(encode(salvage(reason)));
      told = true;
    };
    return {
      interrupt: (reason) => (turn && takeTurn(turn) ? receiver.fail(reason) : tell(reason)),
      cancel(reason) {
        tell(reason);
        if (!channel || stopTimeoutMs === Infinity) return;
        timer = setTimeout(() => terminator!.emit('abort'), stopTimeoutMs).unref();
        channel.port1.once('message', () => clearTimeout(timer)).unref();
      },
    };
  }

  async close(): Promise<void> {
    const pool = this.#pool;
    this.#pool = undefined;
    await pool?.destroy();
  }

  #start(): Piscina {
    const { source, threads, resourceLimits } = this.#settings;
    const filename = fileURLToPath(new URL('./thread-main.js', import.meta.url));
    if (!existsSync(filename))
      throw invalidDefinition(
        `cannot find ${filename}. Keep @pipeloom/remote out of your bundle, as an external.`,
      );
    const pool = new Piscina({
      filename,
      minThreads: threads,
      maxThreads: threads,
      stricterFIFO: true,
      recordTiming: false,
      // With atomics an idle thread blocks, and with it the timers and sockets of the step's module.
      atomics: 'disabled',
      ...(resourceLimits && { resourceLimits }),
    });
    return pool.on('error', (error: unknown) => {
      warn(`An idle thread of ${source.href} died: ${messageOf(error)}`, error);
      this.#discardIfDead(pool);
    });
  }

  // piscina stops replacing threads once one has failed to start, and calls in its queue would wait for ever.
  #discardIfDead(pool: Piscina): void {
    if (pool === this.#pool && pool.threads.length === 0) void this.close();
  }
}

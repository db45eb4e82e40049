import { randomUUID } from 'node:crypto';
import { PipelineError } from '@pipeloom/shared';
import { messageOf } from '@pipeloom/shared/internal';
import type { JobsOptions } from 'bullmq';
import type { Request } from '../call/format.js';
import type { Delivery, Receiver, Transport } from '../call/transport.js';
import { settlesWithin } from '../call/wait.js';
import { abortMark } from './abort-mark.js';
import { Link, type Connected } from './link.js';
import type { ConnectOptions } from './options.js';
import { troubleReporter, unreachable } from './trouble.js';

const RESEND_AFTER_MS = 250;
const CLOSE_GRACE_MS = 1000;
/** Refusals that pass by themselves. */
const PASSING =
  /^(LOADING|BUSY|TRYAGAIN|CLUSTERDOWN|MASTERDOWN)\b|Command timed out|max retries|Connection is closed/;

interface Call {
  readonly id: string;
  readonly request: Request;
  readonly receiver: Receiver;
  /** By `performance.now`. */
  readonly endsAt: number;
  /** The latest try at adding the job. It never rejects. */
  adding?: Promise<void>;
  added?: true;
  /** No job is to be added any more. */
  stopped?: true;
}

/** Carries calls to a BullMQ queue, which it connects to at the first one. */
export class QueueTransport implements Transport {
  readonly #name: string;
  readonly #options: ConnectOptions;
  readonly #job: JobsOptions;
  readonly #timeoutMs: number;
  readonly #report: (error: Error) => void;
  /** Calls made while Redis is away. In the client's own buffer they could not be taken back. */
  readonly #unsent = new Set<Call>();
  readonly #withdrawals = new Set<Promise<unknown>>();
  #link: Link | undefined;
  #lastError: Error | undefined;

  constructor(name: string, options: ConnectOptions, job: JobsOptions, timeoutMs: number) {
    this.#name = name;
    this.#options = options;
    this.#job = job;
    this.#timeoutMs = timeoutMs;
    this.#report = troubleReporter(name, options.onError);
  }

  send(request: Request, receiver: Receiver): Delivery {
    this.#link ??= this.#connect();
    const call: Call = { id: randomUUID(), request, receiver, endsAt: performance.now() + this.#timeoutMs };
    this.#submit(call);
    return {
      cancel: (reason) => this.#withdraw(call, reason, false),
      interrupt: (reason) => this.#withdraw(call, reason, true),
      unreachable: () => (call.added ? undefined : unreachable(this.#lastError)),
    };
  }

  async close(): Promise<void> {
    await settlesWithin(Promise.all(this.#withdrawals), CLOSE_GRACE_MS);
    await this.#link?.close();
  }

  #connect(): Link {
    const link = new Link(
      this.#name,
      this.#options,
      () => this.#flush(),
      (error) => this.#report((this.#lastError = error)),
    );
    link.opened.catch((error: unknown) => {
      // BullMQ never recovers from this, so the next call starts afresh.
      this.#link = undefined;
      for (const call of this.#unsent) call.receiver.fail(unreachable(error));
      this.#unsent.clear();
      link.close().catch(this.#report);
    });
    return link;
  }

  #flush(): void {
    this.#lastError = undefined;
    const calls = [...this.#unsent];
    this.#unsent.clear();
    for (const call of calls) this.#submit(call);
  }

  #submit(call: Call): void {
    const connected = this.#link?.ready;
    if (call.stopped) return;
    if (connected) call.adding = this.#add(call, connected);
    else this.#unsent.add(call);
  }

  async #add(call: Call, { queue, client, clock, outcomes }: Connected): Promise<void> {
    const { id, request, receiver, endsAt } = call;
    const deadline = endsAt < Infinity ? Math.floor(clock.now() + endsAt - performance.now()) : undefined;
    const expected = outcomes.expect(id, receiver);
    try {
      // Adding is safe to repeat: BullMQ ignores a second job with the same id.
      await queue.add(this.#name, { ...request, deadline }, { ...this.#job, jobId: id });
      call.added = true;
      expected.addedAt = performance.now();
    } catch (cause) {
      if (client.status !== 'ready' || PASSING.test(messageOf(cause))) {
        this.#lastError = cause as Error;
        setTimeout(() => outcomes.expects(id) && this.#submit(call), RESEND_AFTER_MS).unref();
        return;
      }
      outcomes.forget(id);
      const code = (cause as Error).name === 'ReplyError' ? 'UNAVAILABLE' : 'INVALID_DEFINITION';
      receiver.fail(new PipelineError(code, `could not add its job: ${messageOf(cause)}`, { cause }));
    }
  }

  /** Keeps the job from starting, or has its worker abort it. A `patient` call still gets a running job's reply. */
  #withdraw(call: Call, reason: unknown, patient: boolean): void {
    const { id, adding, receiver } = call;
    call.stopped = true;
    this.#unsent.delete(call);
    if (!adding) return receiver.fail(reason);
    const { queue, outcomes } = this.#link!.connected!;
    if (!patient) outcomes.forget(id);
    const withdraw = async (): Promise<void> => {
      await adding;
      // It fails for a job that is already gone.
      const marking = queue.updateJobProgress(id, abortMark(reason)).catch(() => {});
      if (patient) {
        await marking;
        // A worker that takes the job from now on sees the mark.
        const state = await queue.getJobState(id);
        if (['active', 'completed', 'failed'].includes(state) || (state === 'unknown' && call.added)) return;
        outcomes.forget(id);
        receiver.fail(reason);
      }
      // BullMQ does not remove a job that is running.
      await Promise.all([marking, queue.remove(id)]);
    };
    const withdrawal = withdraw()
      .catch(this.#report)
      .finally(() => this.#withdrawals.delete(withdrawal));
    this.#withdrawals.add(withdrawal);
  }
}

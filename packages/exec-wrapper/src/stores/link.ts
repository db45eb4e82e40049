import { isPipelineError, PipelineError } from '@pipeloom/shared';
import { MAX_TIMER_MS, messageOf } from '@pipeloom/shared/internal';

/** How long a server may be silent, with commands waiting, before its connection is given up. */
const SILENCE_MS = 2000;

/** One connection to a server, from its first packet on. */
export interface Connection<Client> {
  /** The client, once it can take commands. */
  readonly ready: Promise<Client>;
  /** Whether it is open, or still opening. */
  alive(): boolean;
  destroy(): void;
}

/**
 * The connection of a store: opened by the first command, and again by the first after it was lost. Its socket
 * does not keep the process alive; the timer that watches for silence does, while a command waits.
 */
export class Link<Client> {
  readonly #open: () => Connection<Client>;
  readonly #name: string;
  readonly #waiting = new Map<Promise<unknown>, (error: unknown) => void>();
  #connection: Connection<Client> | undefined;
  #watchdog: ReturnType<typeof setTimeout> | undefined;
  #silenceMs = SILENCE_MS;

  /** @param name - The server, for messages. */
  constructor(name: string, open: () => Connection<Client>) {
    this.#name = name;
    this.#open = open;
  }

  /** Makes sure that a wrapper which would wait this long is not cut short. */
  allow(timeoutMs: number): void {
    this.#silenceMs = Math.min(Math.max(this.#silenceMs, timeoutMs), MAX_TIMER_MS);
  }

  /** Sends a command. Commands reach the server in the order of these calls. A failure is `UNAVAILABLE`. */
  async send<T>(command: (client: Client) => Promise<T>): Promise<T> {
    let answer: Promise<T> | undefined;
    try {
      if (!this.#connection?.alive()) {
        this.#connection?.destroy();
        this.#connection = this.#open();
      }
      const sent = this.#connection.ready.then(command);
      let giveUp!: (error: unknown) => void;
      answer = new Promise<T>((resolve, reject) => void sent.then(resolve, (giveUp = reject)));
      if (this.#waiting.set(answer, giveUp).size === 1) this.#watch();
      return await answer;
    } catch (cause) {
      if (isPipelineError(cause)) throw cause;
      // When every address of a host refuses, Node gives an AggregateError with no message.
      const why = messageOf((cause as AggregateError | undefined)?.errors?.[0] ?? cause);
      throw new PipelineError('UNAVAILABLE', `${this.#name} failed: ${why}`, { cause });
    } finally {
      if (answer && this.#waiting.delete(answer)) {
        if (this.#waiting.size > 0) this.#watch();
        else clearTimeout(this.#watchdog);
      }
    }
  }

  /** Lets the commands under way finish, and disconnects. A later command connects again. */
  async close(): Promise<void> {
    await Promise.allSettled(this.#waiting.keys());
    this.#disconnect();
  }

  #disconnect(): void {
    this.#connection?.destroy();
    this.#connection = undefined;
  }

  #watch(): void {
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => {
      const error = new Error(`it was silent for ${this.#silenceMs} ms.`);
      this.#waiting.forEach((reject) => reject(error));
      this.#waiting.clear();
      this.#disconnect();
    }, this.#silenceMs);
  }
}

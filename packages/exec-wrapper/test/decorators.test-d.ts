import {
  cacheOf,
  executionPipeline,
  handle,
  MemoryCache,
  type Call,
  type CacheStore,
} from '@pipeloom/exec-wrapper';
import { expectTypeOf, test } from 'vitest';

class NotFound extends Error {
  id = 1;
}
const store = new MemoryCache();
const guarded = executionPipeline({ retry: { attempts: 2 }, cache: store });

class Users {
  rate = 2;
  store: CacheStore = store;

  @executionPipeline({
    pre: [([email]) => [email.trim()]],
    post: [(user, call) => user && { name: user.name.repeat(call.self.rate) }],
    error: [{ errorClass: NotFound, handler: (error) => (error.id > 0 ? null : undefined) }],
    cache: { store: (self) => self.store, key: ([email], { self }) => [email, self.rate] },
  })
  async find(email: string): Promise<{ name: string } | null> {
    return { name: email };
  }

  @executionPipeline.sync({ post: [(n) => n + 1], cache: store })
  price(count: number): number {
    return count * this.rate;
  }

  @executionPipeline({
    pre: [([n]: [number]) => [n + 1]],
    post: [(text: string) => text.trim()],
    cache: { store: (self: Users) => self.store, key: (args: [number], call: Call) => [args, call.name] },
  })
  async annotated(n: number): Promise<string> {
    return `${n}`;
  }

  @executionPipeline({
    post: [(health) => ({ ...health, state: 'up' })],
    error: [{ handler: () => ({ state: 'down' }) }, { handler: async () => ({ state: 'down' }) }],
  })
  async health(): Promise<{ state: 'up' | 'down' }> {
    return { state: 'up' };
  }

  @executionPipeline({ error: [{ errorClass: NotFound, handler: () => {}, absorb: true }] })
  async remove(): Promise<void> {}

  @executionPipeline({ post: [(value) => value], error: [{ handler: (error) => error }] })
  async opaque(): Promise<unknown> {
    return 1;
  }

  @guarded
  async count(): Promise<number> {
    return 1;
  }

  @executionPipeline({ post: [(n) => n * 2], error: [handle(NotFound, () => 0)] })
  static async total(a: number, b = 1): Promise<number> {
    return a + b;
  }

  @guarded
  async generic<T>(value: T): Promise<T> {
    return value;
  }
}

export class Refused {
  // @ts-expect-error -- post would change the type
  @executionPipeline({ post: [(n) => `${n}`] })
  async changed(): Promise<number> {
    return 1;
  }

  // @ts-expect-error -- a handler would change the type
  @executionPipeline({ error: [{ errorClass: NotFound, handler: () => null }] })
  async widened(): Promise<number> {
    return 1;
  }

  // @ts-expect-error -- the async form on a sync method
  @executionPipeline({})
  sync(): number {
    return 1;
  }

  // @ts-expect-error -- the sync form on an async method
  @executionPipeline.sync({})
  async async(): Promise<number> {
    return 1;
  }

  // @ts-expect-error -- pre takes other arguments
  @executionPipeline({ pre: [([text]: [string]) => [text]] })
  async other(n: number): Promise<number> {
    return n;
  }
}

test('cacheOf is typed from the method', async () => {
  const users = new Users();
  expectTypeOf(await cacheOf(users, 'find').get(['a'])).toEqualTypeOf<
    { value: { name: string } | null } | undefined
  >();
  expectTypeOf(cacheOf(users, 'price').get([1])).toEqualTypeOf<{ value: number } | undefined>();
  void cacheOf(Users, 'total').delete([1]);
  // @ts-expect-error -- no method
  cacheOf(users, 'rate');
});

test('a pipeline is typed from each function that it is called on', () => {
  expectTypeOf(guarded((n: number) => `${n}`)(1)).toEqualTypeOf<Promise<string>>();
  const labelled = executionPipeline.sync({
    pre: [([text]: [string]) => [text.trim()]],
    post: [(n: number) => ({ n }), (r) => r.n > 0],
    error: [{ errorClass: NotFound, handler: (error) => error.id }],
  });
  expectTypeOf(labelled((text: string, from: number) => text.length - from)('a', 1)).toEqualTypeOf<
    boolean | number
  >();
  expectTypeOf(executionPipeline({ pre: [() => ['okay']] })((text?: string) => text)()).toEqualTypeOf<
    Promise<string | undefined>
  >();
  expectTypeOf(executionPipeline({ post: [(value) => value] })(() => 1)()).toEqualTypeOf<Promise<unknown>>();
  // @ts-expect-error -- post takes a number
  labelled((text: string) => text);
  // @ts-expect-error -- pre takes a string
  labelled((n: number) => n);
});

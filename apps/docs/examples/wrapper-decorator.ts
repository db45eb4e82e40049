import {
  cacheOf,
  executionPipeline,
  MemoryCache,
} from '@pipeloom/exec-wrapper';

class Users {
  readonly #names = new Map([[1, 'Ada']]);

  @executionPipeline({ cache: new MemoryCache() })
  async nameOf(id: number) {
    console.log('Reading user', id);
    return this.#names.get(id);
  }

  async rename(id: number, name: string) {
    this.#names.set(id, name);
    await cacheOf(this, 'nameOf').delete([id]);
  }
}

const users = new Users();
console.log(await users.nameOf(1));
console.log(await users.nameOf(1));
await users.rename(1, 'Grace');
console.log(await users.nameOf(1));

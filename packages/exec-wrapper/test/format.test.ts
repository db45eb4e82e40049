import { createHash } from 'node:crypto';
import { wrap } from '@pipeloom/exec-wrapper';
import { Redis } from 'ioredis';
import { Memcache } from 'memcache';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { CALLS, WRITTEN_AT } from './fixtures/calls.js';
import STORED from './fixtures/version-1.json';
import { describeStores, PATIENT_MS, SERVER_STORES } from './support/stores.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'], now: WRITTEN_AT }));
afterEach(() => void vi.useRealTimers());

function wrapperFor({ name, cache }, store, result) {
  const lookUp = () => result;
  return wrap(lookUp, { name, cache: { store, timeoutMs: PATIENT_MS, ...cache } });
}

async function expectServedFrom(store) {
  for (const call of CALLS)
    expect(await wrapperFor(call, store, 'executed')(...call.args)).toStrictEqual(call.result);
}

test('the entries of version 1 are found and read', async () => {
  await expectServedFrom(new Map(STORED.map(({ key, entry }) => [key, entry])));
});

test('this release writes version 1', async () => {
  const store = new Map();
  for (const call of CALLS) await wrapperFor(call, store, call.result)(...call.args);
  expect([...store].map(([key, entry]) => ({ key, entry }))).toEqual(STORED);
});

test('keys follow the documented grammar', () => {
  const digest = (text) => createHash('sha256').update(Buffer.from(text, 'utf16le').swap16()).digest('hex');
  const rich = [
    '{1"aArray(3,){1"11"x}1"b[1,2,]}',
    'Map([1"aSet(1,2,){}][1"b2,]){}',
    'Date(5,){}',
    'RegExp(2"a+2"gi){}',
    'Buffer(2"\x00\xff)',
    'Uint16Array(2"\x01\x01)',
    '{4"name4"loop4"self^1,}',
  ];
  expect(STORED.map(({ key }) => key)).toEqual([
    `pl1:n:findUser:${digest('3"ada1,')}`,
    `pl1:f:lookUp:${digest('')}`,
    `pl1:n:#${digest('a name: 日本語')}:${digest('null,undefined,true,-0,NaN,1.5e+21,2n,1"\ud800')}`,
    `pl1:n:rich:${digest(rich.join(''))}`,
    `pl1:n:keyed:${digest('=7,')}`,
    `pl1:n:coded:${digest('')}`,
  ]);
});

describeStores(SERVER_STORES, (bench) => {
  test('reads version 1 as it lies on the server', async () => {
    const { host, port } = bench.server;
    const isRedis = bench.kind === 'RedisCache';
    const client = isRedis ? new Redis({ host, port }) : new Memcache({ nodes: [`${host}:${port}`] });
    for (const { key, entry } of STORED)
      await client.set(`pipeloom:${key}`, isRedis ? entry : `until:- ${entry}`);
    await client.disconnect();
    await expectServedFrom(bench.open({ prefix: undefined }));
  });
});

import { isDeepStrictEqual } from 'node:util';
import { PipelineError } from '@pipeloom/shared';
import { decode } from '@pipeloom/shared/codec';
import { expect, it } from 'vitest';

// Caches and queues hold text like this, and every later release must read it. Add rows; never edit one.

const cycle = { name: 'loop' };
cycle.self = cycle;

it.each([
  ['pl1:-1', undefined],
  ['pl1:[null]', null],
  ['pl1:[[-3,-4,-5,-6,1,2,3],1.5,true,["BigInt","12"]]', [NaN, Infinity, -Infinity, -0, 1.5, true, 12n]],
  ['pl1:["\\ud800\\u003C"]', '\ud800<'],
  ['pl1:[{"name":1,"self":0},"loop"]', cycle],
  [
    'pl1:[["Map",1,2],["Date","2020-01-02T03:04:05.006Z"],["Set",3],["RegExp","a+","gi"]]',
    new Map([[new Date(1577934245006), new Set([/a+/gi])]]),
  ],
  ['pl1:[["Buffer",1],["Uint8Array",2],["ArrayBuffer","aGk="]]', Buffer.from('hi')],
  ['pl1:[["Int8Array",1],["ArrayBuffer","/wE="]]', new Int8Array([-1, 1])],
  ['pl1:[["URL","https://example.com/"]]', new URL('https://example.com/')],
  ['pl1:[["null","a",1],7]', Object.assign(Object.create(null), { a: 7 })],
  ['pl1:[["Record",1],[2,3,4],true,"__proto__",7]', { ['__proto__']: 7 }],
  ['pl1:[[-2,1],7]', Object.assign([], { 1: 7 })],
  ['pl1:[[-7,100,99,1],7]', Object.assign([], { 99: 7 })],
])('reads %s', (text, value) => {
  expect(isDeepStrictEqual(decode(text), value)).toBe(true);
});

it('reads errors of version 1', () => {
  const error = decode(
    'pl1:[["Error",1],[2,3,4,5,6,7,5,9,10,11],"PipelineError","code","STEP_FAILED",true,"path",[8],"tax",' +
      '"cause",["Error",12],false,[13,14,15,11,16,17,11],"RangeError","message","too far","stack","at rate"]',
  );
  expect(error).toBeInstanceOf(PipelineError);
  expect({ ...error }).toEqual({ code: 'STEP_FAILED', path: ['tax'] });
  expect(error.cause).toBeInstanceOf(RangeError);
  expect([error.cause.message, error.cause.stack]).toEqual(['too far', 'at rate']);
});

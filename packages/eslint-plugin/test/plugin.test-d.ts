import pipeloom from '@pipeloom/eslint-plugin';
import type { ESLint, Linter, Rule } from 'eslint';
import { defineConfig } from 'eslint/config';
import { expectTypeOf } from 'vitest';

expectTypeOf(pipeloom).toExtend<ESLint.Plugin>();
expectTypeOf(pipeloom.configs.recommended).toEqualTypeOf<Linter.Config>();
expectTypeOf(pipeloom.rules['pipe-kind']).toEqualTypeOf<Rule.RuleModule>();
defineConfig(pipeloom.configs.recommended, { plugins: { '@pipeloom': pipeloom } });

// @ts-expect-error There is no such config.
void pipeloom.configs.strict;

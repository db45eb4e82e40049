import type { Definition } from '@pipeloom/shared/internal';
import type { Start } from '../engine/plan.js';
import type { PortSpec } from './port.js';

/** The property under which a stream offers its {@link Blueprint}. */
export const BLUEPRINT: unique symbol = Symbol.for('pipeloom.stream');

/** All that a workflow knows of a stream. It holds no state of a run. */
export interface Blueprint {
  /** What it is called when it has no name. */
  readonly kind: string;
  readonly name: string | undefined;
  readonly ins: readonly PortSpec[];
  readonly outs: readonly PortSpec[];
  /** The step that it calls. */
  readonly step?: Definition | undefined;
  /** Whether it may leave items in its input while it waits for more. */
  readonly hoards?: boolean;
  readonly start: Start;
}

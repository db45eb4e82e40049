export {
  causeOf,
  defineStep,
  describeStep,
  isPipelineError,
  PipelineError,
  toDot,
  toFunction,
  toMermaid,
  withContext,
} from '@pipeloom/shared';
export type {
  ErrorCode,
  InputOf,
  Model,
  Observer,
  OutputOf,
  PipelineEvent,
  RunOptions,
  Schema,
  Step,
  StepContext,
  StepDescription,
} from '@pipeloom/shared';
export type { CloseOptions, RemoteFunction, RemoteStep, UnknownStep } from './call/remote-step.types.js';

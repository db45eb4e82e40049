export { otelObserver, type OtelOptions } from './otel/otel-observer.js';

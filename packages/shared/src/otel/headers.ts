import { isSpanContextValid, propagation, ROOT_CONTEXT, trace, type Context } from '@opentelemetry/api';

// An application need not have registered a propagator, so the W3C `traceparent` is also handled here.

const TRACEPARENT = /^00-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})$/;

export function toHeaders(context: Context): Record<string, string> {
  const headers: Record<string, string> = {};
  const span = trace.getSpanContext(context);
  if (span && isSpanContextValid(span))
    headers.traceparent = `00-${span.traceId}-${span.spanId}-0${span.traceFlags & 1}`;
  propagation.inject(context, headers);
  return headers;
}

export function fromHeaders(headers: Record<string, string>): Context {
  const context = propagation.extract(ROOT_CONTEXT, headers);
  const [, traceId, spanId, flags] = TRACEPARENT.exec(headers.traceparent ?? '') ?? [];
  if (!traceId || !spanId || !flags || trace.getSpanContext(context)) return context;
  return trace.setSpanContext(context, { traceId, spanId, traceFlags: parseInt(flags, 16), isRemote: true });
}

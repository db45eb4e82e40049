import type { RedisClient } from 'bullmq';

/**
 * BullMQ reconnects a blocking connection that has gone quiet, and one such try may outlast `close`. That
 * connection would then keep the process alive for ever. It is always BullMQ's own, never the user's client.
 */
export function keepClosed(blocking: Promise<RedisClient> | undefined): void {
  blocking?.then(
    (client) => client.on('error', () => {}).on('connecting', () => client.disconnect()),
    () => {},
  );
}

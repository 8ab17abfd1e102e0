import { awaitAtMost } from '../../../wire/bounded-wait.js'
import type { Message } from '../../store/repositories/outbox.js'
import type { Needs } from '../services.js'
import type { MessageKind } from './message-kind.js'
import { createSender } from './sender.js'

/** How long a request waits for its messages, so that a browser does not reach an app before its notice does. */
const FIRST_ATTEMPT_WAIT_MS = 1500

/**
 * Sends what must arrive. A message is added to `store.outbox` in the transaction that causes it, and stays
 * there until it is accepted or given up. A receiver may get it twice.
 */
export interface Outbox {
  /** Sends messages that were added with a lease, and waits a moment for them. It never rejects. */
  sendNow(messages: readonly Message[]): Promise<void>
  /** Starts to send the messages that are due, without waiting for their receivers. */
  sendDue(): Promise<void>
  stop(): Promise<void>
}

/** Each kind has its own sender and limits, so a slow kind never delays another. */
export function createOutbox(
  services: Needs<'store' | 'clock' | 'log'>,
  kinds: readonly MessageKind[],
): Outbox {
  const senders = new Map(kinds.map((kind) => [kind.name, createSender(services, kind)]))
  return {
    async sendNow(messages) {
      const attempts = [...senders].map(([name, sender]) =>
        sender.sendNow(messages.filter(({ kind }) => kind === name)),
      )
      await awaitAtMost(Promise.all(attempts), FIRST_ATTEMPT_WAIT_MS)
    },
    async sendDue() {
      for (const sender of senders.values()) sender.startDue()
    },
    async stop() {
      await Promise.all([...senders.values()].map((sender) => sender.stop()))
    },
  }
}

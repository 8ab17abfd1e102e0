import type { Message } from '../../store/repositories/outbox.js'

/** Describes how one kind of message is sent and retried. Times are in milliseconds. */
export interface MessageKind {
  /** It is stored with each message, and starts the log lines, as in "mail failed". */
  readonly name: string
  /** Resolves once the receiver has accepted the message. After any error but `Undeliverable` it is retried. */
  send(message: Message, signal: AbortSignal): Promise<void>
  /** The log field that holds the receiver. Without this, the receiver is not logged. */
  readonly receiverField?: string
  /** How many attempts one node makes at once for one receiver. */
  readonly parallelPerReceiver: number
  /** How many attempts one node makes at once for all receivers together. The default is 1,000. */
  readonly parallel?: number
  readonly timeoutMs: number
  /** How long a node has a message to itself. It must be well above `timeoutMs`. */
  readonly leaseMs: number
  /** The pause after the first failure. It doubles with each further failure. */
  readonly firstPauseMs: number
  readonly longestPauseMs: number
  /** How long an attempt may delay a shutdown before it is aborted. */
  readonly shutdownGraceMs: number
}

/** The message will never be accepted, so it is dropped. */
export class Undeliverable extends Error {
  override name = 'Undeliverable'
}

/** The receiver may have asked for a longer pause than the usual one. */
export class RetryLater extends Error {
  override name = 'RetryLater'
  readonly waitMs: number

  constructor(reason: string, waitMs = 0) {
    super(reason)
    this.waitMs = waitMs
  }
}

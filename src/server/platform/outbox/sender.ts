import { awaitAtMost } from '../../../wire/bounded-wait.js'
import { messageOf } from '../../../wire/error-message.js'
import type { Message } from '../../store/repositories/outbox.js'
import type { Needs } from '../services.js'
import { type MessageKind, Undeliverable } from './message-kind.js'

const BATCH = 50
/** The most queued messages of one kind that a node sends at once. */
const MAX_PARALLEL = 1000

/** Sends and retries the messages of one kind. */
export function createSender({ store, clock, log }: Needs<'store' | 'clock' | 'log'>, kind: MessageKind) {
  const underWay = new Map<Promise<boolean>, { receiver: string; attempt: AbortController }>()
  let passes: Promise<void> | undefined
  let wantsPass = false
  let isStopping = false

  function report(error: unknown): false {
    log.error({ kind: kind.name, reason: messageOf(error) }, 'cannot update the outbox')
    return false
  }

  /** Resolves to true if the message has left the outbox. */
  async function deliver(message: Message, signal: AbortSignal): Promise<boolean> {
    const { id, receiver, attempts, expiresAt } = message
    const facts = { id, attempts, ...(kind.receiverField && { [kind.receiverField]: receiver }) }
    const isLastAttempt = expiresAt <= clock()
    try {
      await kind.send(message, signal)
    } catch (error) {
      const isFinal = isLastAttempt || error instanceof Undeliverable
      const pause = Math.min(kind.firstPauseMs * 2 ** (attempts - 1), kind.longestPauseMs)
      await (isFinal ? store.outbox.remove(id) : store.outbox.postpone(message, clock() + pause))
      log.warn({ ...facts, reason: messageOf(error) }, `${kind.name} ${isFinal ? 'given up' : 'failed'}`)
      return isFinal
    }
    await store.outbox.remove(id)
    log.info(facts, `${kind.name} sent`)
    return true
  }

  function start(message: Message): Promise<boolean> {
    const attempt = new AbortController()
    const timer = setTimeout(
      () => attempt.abort(new Error(`no answer in ${kind.timeoutMs} ms`)),
      kind.timeoutMs,
    )
    const delivery = deliver(message, attempt.signal)
      .catch(report)
      .finally(() => {
        clearTimeout(timer)
        underWay.delete(delivery)
      })
    underWay.set(delivery, { receiver: message.receiver, attempt })
    return delivery
  }

  /** Starts each receiver's share of the due messages, passing over receivers that have their share already. */
  async function startShares(): Promise<void> {
    // The counts only grow in this pass, so a receiver that fails quickly cannot keep the loop going.
    const counts = new Map<string, number>()
    const count = (receiver: string) => counts.set(receiver, (counts.get(receiver) ?? 0) + 1)
    for (const { receiver } of underWay.values()) count(receiver)

    for (let total = underWay.size; !isStopping && total < MAX_PARALLEL; ) {
      // The second half of the capacity goes out one attempt per receiver, so a few slow ones cannot fill it.
      const share = total < MAX_PARALLEL / 2 ? kind.parallelPerReceiver : 1
      const isBusy = (receiver: string) => (counts.get(receiver) ?? 0) >= share
      const due = await store.outbox.due(
        kind.name,
        Math.min(BATCH, MAX_PARALLEL - total),
        [...counts.keys()].filter(isBusy),
      )
      if (due.length === 0) return

      const ids: string[] = []
      for (const { id, receiver } of due) {
        if (isBusy(receiver)) continue
        count(receiver)
        ids.push(id)
      }
      total += ids.length
      for (const message of await store.outbox.lease(ids, kind.leaseMs)) {
        // A receiver that keeps up gets its next message at once. One that fails waits for the next poll.
        void start(message).then((hasLeft) => hasLeft && startDue())
      }
    }
  }

  /** Passes never overlap. A call during one pass causes another, because a slot may have become free. */
  function startDue(): void {
    wantsPass = true
    passes ??= runPasses()
  }

  async function runPasses(): Promise<void> {
    while (wantsPass) {
      wantsPass = false
      await startShares().catch(report)
    }
    passes = undefined
  }

  return {
    start,
    startDue,
    async stop(): Promise<void> {
      isStopping = true
      await passes
      await awaitAtMost(Promise.all(underWay.keys()), kind.shutdownGraceMs)
      for (const { attempt } of underWay.values()) attempt.abort(new Error('the server is stopping'))
      await Promise.all(underWay.keys())
    },
  }
}

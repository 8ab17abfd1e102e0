import { setImmediate as nextTurn } from 'node:timers/promises'
import { awaitAtMost } from '../../../wire/bounded-wait.js'
import { messageOf } from '../../../wire/error-message.js'
import type { Message } from '../../store/repositories/outbox.js'
import type { Needs } from '../services.js'
import { type MessageKind, RetryLater, Undeliverable } from './message-kind.js'
import { createOutcomeWriter } from './outcomes.js'

const BATCH = 50

/** Sends and retries the messages of one kind. */
export function createSender({ store, clock, log }: Needs<'store' | 'clock' | 'log'>, kind: MessageKind) {
  const { parallel = 1000, parallelPerReceiver } = kind
  const saveOutcome = createOutcomeWriter(store)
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
      const asked = error instanceof RetryLater ? Math.ceil(error.waitMs) : 0
      const pause = Math.min(Math.max(kind.firstPauseMs * 2 ** (attempts - 1), asked), kind.longestPauseMs)
      await saveOutcome(message, isFinal ? undefined : clock() + pause)
      log.warn({ ...facts, reason: messageOf(error) }, `${kind.name} ${isFinal ? 'given up' : 'failed'}`)
      return isFinal
    }
    await saveOutcome(message)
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
    // A receiver that keeps up gets its next message at once. One that fails waits for the next poll.
    void delivery.then((hasLeft) => hasLeft && startDue())
    underWay.set(delivery, { receiver: message.receiver, attempt })
    return delivery
  }

  /** Shares out the free capacity. Its counts only grow, so a receiver that fails quickly cannot keep a pass going. */
  function shares() {
    const counts = new Map<string, number>()
    let total = 0
    function count(receiver: string) {
      counts.set(receiver, (counts.get(receiver) ?? 0) + 1)
      total++
    }
    for (const { receiver } of underWay.values()) count(receiver)

    // The second half of the capacity goes out one attempt per receiver, so a few slow ones cannot fill it.
    const isBusy = (receiver: string) =>
      (counts.get(receiver) ?? 0) >= (total < parallel / 2 ? parallelPerReceiver : 1)
    return {
      free: () => (isStopping ? 0 : parallel - total),
      busyReceivers: () => [...counts.keys()].filter(isBusy),
      take({ receiver }: Pick<Message, 'receiver'>): boolean {
        if (total >= parallel || isBusy(receiver)) return false
        count(receiver)
        return true
      },
    }
  }

  /** Starts each receiver's share of the due messages, passing over receivers that have their share already. */
  async function startShares(): Promise<void> {
    const { free, busyReceivers, take } = shares()
    while (free() > 0) {
      const due = await store.outbox.due(kind.name, Math.min(BATCH, free()), busyReceivers())
      if (due.length === 0) return
      const ids = due.filter(take).map(({ id }) => id)
      for (const message of await store.outbox.lease(ids, kind.leaseMs)) {
        void start(message)
        // A request takes several turns of the event loop, and each would otherwise hold a whole share of messages.
        await nextTurn()
      }
    }
  }

  /** First attempts count towards a receiver's share too. Those beyond it are left in the queue. */
  async function sendNow(messages: readonly Message[]): Promise<void> {
    const { take } = shares()
    const attempts: Promise<unknown>[] = []
    const excess: string[] = []
    for (const message of messages) {
      if (take(message)) attempts.push(start(message))
      else excess.push(message.id)
    }
    if (excess.length > 0) await store.outbox.release(excess).then(startDue, report)
    await Promise.all(attempts)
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
    sendNow,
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

import type { Store } from '../../store/index.js'
import type { Message } from '../../store/repositories/outbox.js'

interface Outcome {
  readonly message: Message
  readonly retryAt: number | undefined
}

/**
 * The returned function removes a message, or postpones it until `retryAt`. Outcomes that arrive during one write
 * share the next, so a burst of messages takes one connection from the requests and few commits.
 */
export function createOutcomeWriter(store: Pick<Store, 'transaction'>) {
  let next: { readonly outcomes: Outcome[]; readonly written: Promise<void> } | undefined
  let previous: Promise<unknown> = Promise.resolve()

  function write(outcomes: readonly Outcome[]): Promise<void> {
    next = undefined
    return store.transaction(async ({ outbox }) => {
      await outbox.remove(
        outcomes.flatMap(({ message, retryAt }) => (retryAt === undefined ? message.id : [])),
      )
      for (const { message, retryAt } of outcomes)
        if (retryAt !== undefined) await outbox.postpone(message, retryAt)
    })
  }

  return (message: Message, retryAt?: number): Promise<void> => {
    if (!next) {
      const outcomes: Outcome[] = []
      next = { outcomes, written: previous.then(() => write(outcomes)) }
      previous = next.written.catch(() => {})
    }
    next.outcomes.push({ message, retryAt })
    return next.written
  }
}

import type { Settings } from '../config/settings.js'
import { derive, isSecret, newSecret } from '../core/secrets.js'
import { revise } from '../stores/revise.js'
import { seal, unseal } from './seal.js'

export const TICKET_SECONDS = 30
const MOST_TICKETS = 16

interface Ticket {
  readonly digest: string
  readonly expiresAt: number
  readonly sealedSessionId: string
}

/** Issues single-use tickets. A session's tickets share one store entry, so they cannot fill the store. */
export function createTickets({ store, realm, clock }: Settings) {
  const keyOf = (listId: string) => `${realm}:tickets:${listId}`
  const validIn = (text = '[]'): Ticket[] =>
    JSON.parse(text).filter(({ expiresAt }: Ticket) => clock() < expiresAt)
  const written = <T>(tickets: readonly Ticket[], result: T) => ({
    text: JSON.stringify(tickets.slice(-MOST_TICKETS)),
    ttlMs: TICKET_SECONDS * 1000,
    result,
  })

  return {
    async issue(sessionId: string): Promise<string> {
      const listId = derive(sessionId, 'tickets')
      const secret = newSecret()
      const ticket: Ticket = {
        digest: derive(secret, 'digest'),
        expiresAt: clock() + TICKET_SECONDS * 1000,
        sealedSessionId: seal(sessionId, secret),
      }
      await revise(store, keyOf(listId), (text) => written([...validIn(text), ticket], undefined))
      return `${listId}.${secret}`
    },

    /**
     * Spends a ticket and returns its session's id. The write is conditional, so only one caller succeeds.
     */
    async spend(presented: string): Promise<string | undefined> {
      const [listId, secret, ...rest] = presented.split('.')
      if (!isSecret(listId) || !isSecret(secret) || rest.length > 0) return undefined
      const digest = derive(secret, 'digest')
      const spent = await revise(store, keyOf(listId), (text) => {
        const tickets = validIn(text)
        const ticket = tickets.find((each) => each.digest === digest)
        const others = tickets.filter((each) => each !== ticket)
        return ticket && written(others, ticket)
      })
      return unseal(spent?.sealedSessionId, secret)
    },
  }
}

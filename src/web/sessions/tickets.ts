import type { Settings } from '../config/settings.js'
import { derive, isSecret, newSecret } from '../core/secrets.js'
import { revise } from '../stores/session-store.js'
import { seal, unseal } from './seal.js'

export const TICKET_SECONDS = 30
const MOST_TICKETS = 16

interface Ticket {
  readonly digest: string
  readonly expiresAt: number
  readonly sealedSessionId: string
}

export type Tickets = ReturnType<typeof createTickets>

/** A session's tickets share one entry, so asking for many cannot fill the store. */
export function createTickets({ store, realm, clock }: Settings) {
  const keyOf = (book: string) => `${realm}:tickets:${book}`
  const validIn = (text = '[]'): Ticket[] =>
    JSON.parse(text).filter(({ expiresAt }: Ticket) => clock() < expiresAt)
  const written = <T>(tickets: readonly Ticket[], result: T) => ({
    text: JSON.stringify(tickets.slice(-MOST_TICKETS)),
    ttlMs: TICKET_SECONDS * 1000,
    result,
  })

  return {
    async issue(sessionId: string): Promise<string> {
      const book = derive(sessionId, 'tickets')
      const secret = newSecret()
      const ticket: Ticket = {
        digest: derive(secret, 'digest'),
        expiresAt: clock() + TICKET_SECONDS * 1000,
        sealedSessionId: seal(sessionId, secret),
      }
      await revise(store, keyOf(book), (text) => written([...validIn(text), ticket], undefined))
      return `${book}.${secret}`
    },

    /** The id of the ticket's session, for the one caller whose conditional write removes it. */
    async spend(presented: string): Promise<string | undefined> {
      const [book, secret, ...rest] = presented.split('.')
      if (!isSecret(book) || !isSecret(secret) || rest.length > 0) return undefined
      const digest = derive(secret, 'digest')
      const spent = await revise(store, keyOf(book), (text) => {
        const tickets = validIn(text)
        const ticket = tickets.find((each) => each.digest === digest)
        const others = tickets.filter((each) => each !== ticket)
        return ticket && written(others, ticket)
      })
      return unseal(spent?.sealedSessionId, secret)
    },
  }
}

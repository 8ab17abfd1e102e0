import type { Settings } from '../config/settings.js'
import { Outage } from '../core/failure.js'
import { derive, isSecret, newSecret } from '../core/secrets.js'
import { revise } from '../stores/revise.js'
import { seal, unseal } from './seal.js'

const CLOSED = { text: 'closed', ttlMs: 1_000 }

export interface HeldGrant {
  /** It is missing for the grant that belongs to no organization. */
  readonly organization?: string | undefined
  /** The id under which the grant is stored. It never leaves the app's server. */
  readonly id: string
}

/** One sign-in at the provider. */
export interface SignIn {
  readonly subject: string
  readonly sid: string | undefined
  readonly authTime: number
  readonly acr?: string | undefined
}

export interface GrantList extends SignIn {
  readonly grants: readonly HeldGrant[]
}

export type GrantLists = ReturnType<typeof createGrantLists>

/**
 * With organizations, a cookie opens a list of grants, and each grant is stored as a `Session` of its own. So each is
 * renewed and ended by itself, and only a sign-in or a sign-out writes what they share.
 */
export function createGrantLists({ store, realm, sessionLifetime }: Settings) {
  const keyOf = (cookie: string) => `${realm}:grants:${derive(cookie, 'grants')}`
  const ttlMs = sessionLifetime * 1000

  function open(sealed: string | undefined, cookie: string): GrantList | undefined {
    const text = sealed === CLOSED.text ? undefined : unseal(sealed, cookie)
    return text === undefined ? undefined : JSON.parse(text)
  }

  return {
    read: async (cookie: string | undefined) =>
      isSecret(cookie) ? open(await store.get(keyOf(cookie)), cookie) : undefined,

    /** Returns the value for a new cookie. */
    async create(list: GrantList): Promise<string> {
      const cookie = newSecret()
      const write = { expected: undefined, ttlMs }
      if (await store.set(keyOf(cookie), seal(JSON.stringify(list), cookie), write)) return cookie
      throw new Outage('the session store turned down a new session')
    },

    /** Changes the grants, and returns those that have left the list. It returns `undefined` if the list is gone. */
    change: (cookie: string, change: (grants: readonly HeldGrant[]) => readonly HeldGrant[]) =>
      revise(store, keyOf(cookie), (sealed) => {
        const list = open(sealed, cookie)
        if (!list) return undefined
        const grants = change(list.grants)
        const result = list.grants.filter((grant) => !grants.includes(grant))
        return { text: seal(JSON.stringify({ ...list, grants }), cookie), ttlMs, result }
      }),

    /** Ends the list, and returns its last grants. This is a conditional write, so it misses none that is being added. */
    async close(cookie: string | undefined): Promise<readonly HeldGrant[]> {
      if (!isSecret(cookie)) return []
      const last = await revise(store, keyOf(cookie), (sealed) => {
        const list = open(sealed, cookie)
        return list && { ...CLOSED, result: list.grants }
      })
      return last ?? []
    },
  }
}

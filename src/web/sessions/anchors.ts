import type { Settings } from '../config/settings.js'
import { derive, newSecret } from '../core/secrets.js'
import { revise } from '../stores/session-store.js'

type Kind = 'user' | 'sid'

export interface Anchor {
  readonly value: string
  /** Changes when the app wants the claims read again. */
  readonly version: string
}

/**
 * A session hangs from one entry for its user and one for its session at the provider, and lives only while
 * both hold the random values that they had at sign-in. So one deletion ends them all, and an entry that the
 * store evicts can sign a user out, but never back in.
 */
export function createAnchors({ store, realm, sessionLifetime }: Settings) {
  const keyOf = (kind: Kind, name: string) => `${realm}:${kind}:${derive(realm, name)}`
  const written = (anchor: Anchor) => ({
    text: `${anchor.value}.${anchor.version}`,
    ttlMs: sessionLifetime * 1000,
    result: anchor,
  })

  return {
    read: async (kind: Kind, name: string) => parse(await store.get(keyOf(kind, name))),

    /** Makes the anchor if there is none, and keeps it for as long as a new session can last. */
    async hold(kind: Kind, name: string): Promise<Anchor> {
      const fresh = { value: newSecret(), version: '' }
      return (await revise(store, keyOf(kind, name), (text) => written(parse(text) ?? fresh))) ?? fresh
    },

    drop: (kind: Kind, name: string) => store.delete(keyOf(kind, name)),

    async outdateClaims(subject: string): Promise<void> {
      await revise(store, keyOf('user', subject), (text) => {
        const anchor = parse(text)
        return anchor && written({ ...anchor, version: newSecret() })
      })
    },
  }
}

function parse(text: string | undefined): Anchor | undefined {
  const [value, version = ''] = text?.split('.') ?? []
  return value ? { value, version } : undefined
}

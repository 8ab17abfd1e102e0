import type { Settings } from '../config/settings.js'
import { derive, newSecret } from '../core/secrets.js'
import { revise } from '../stores/revise.js'

type Kind = 'user' | 'sid'

export interface Anchor {
  readonly value: string
  /** This changes when the app calls `renewClaims`. */
  readonly version: string
}

/**
 * An anchor is a store entry that holds a random value. There is one for each user, and one for each session
 * at the provider (`sid`). A session copies both values at sign-in, and is valid only while they still match.
 * Deleting one anchor therefore ends all of its sessions. If the store evicts an anchor, users are signed
 * out, but an ended session can never come back.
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

    /** Creates the anchor if it is missing, and extends its life to that of a new session. */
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

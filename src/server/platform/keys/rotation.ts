import type { Settings } from '../../config/schema/settings.js'
import type { SigningAlgorithm } from '../../config/schema/values.js'
import { newId } from '../../core/ids.js'
import type { Vault } from '../../core/vault.js'
import type { Records, Store } from '../../store/index.js'
import type { StoredKey } from '../../store/repositories/signing-keys.js'
import { algorithms } from './algorithms.js'
import { isPublished, type KeyState, stateOf, unretired } from './schedule.js'

export interface KeySummary extends Omit<StoredKey, 'sealedPrivateKey'> {
  readonly state: KeyState
}

interface Dependencies {
  readonly store: Store
  readonly vault: Vault
  readonly clock: () => number
  readonly signing: Settings['signing']
  readonly algorithmsInUse: () => readonly SigningAlgorithm[]
}

export function createKeyRotation({ store, vault, clock, signing, algorithmsInUse }: Dependencies) {
  const rotateAfter = signing.rotateAfter * 1000
  const publishAhead = signing.publishAhead * 1000

  /** Generating an RSA key is slow, so it is done before the lock is taken. */
  async function generate(algorithm: SigningAlgorithm) {
    const { privateKey } = await algorithms[algorithm].generate()
    const pem = privateKey.export({ type: 'pkcs8', format: 'pem' }).toString()
    const kid = newId()
    return { kid, algorithm, sealedPrivateKey: vault.seal('signing-key', pem, [kid]), publishedUntil: null }
  }

  function needsNewKey(keys: readonly StoredKey[], algorithm: SigningAlgorithm): boolean {
    const newest = unretired(keys, algorithm).at(-1)
    return !newest || newest.signsFrom + rotateAfter - publishAhead <= clock()
  }

  /**
   * A key whose algorithm is no longer used retires only at its normal time, because another node may still
   * use it.
   */
  const dueToRetire = (keys: readonly StoredKey[]) =>
    keys.filter(
      (key) =>
        key.publishedUntil === null &&
        (stateOf(key, keys, clock()) === 'retired' ||
          (!algorithmsInUse().includes(key.algorithm) && key.signsFrom + rotateAfter <= clock())),
    )

  async function retire(records: Records, keys: readonly StoredKey[]): Promise<void> {
    const until = Math.max(await records.changes.lastTokenExpiry(), clock() + signing.keepRetired * 1000)
    for (const { kid } of keys) await records.signingKeys.retire(kid, until)
  }

  async function list(): Promise<KeySummary[]> {
    const keys = await store.signingKeys.list()
    return keys
      .filter((key) => isPublished(key, clock()))
      .map((key) => {
        const { sealedPrivateKey: _, ...summary } = key
        return { ...summary, state: stateOf(key, keys, clock()) }
      })
  }

  return {
    list,

    /**
     * Creates, retires and deletes keys as they fall due. Several nodes may run this at once, because each
     * step is checked again under the lock.
     */
    async maintain(): Promise<void> {
      const seen = await store.signingKeys.list()
      const drafts = await Promise.all(
        algorithmsInUse()
          .filter((algorithm) => needsNewKey(seen, algorithm))
          .map(generate),
      )
      if (
        drafts.length === 0 &&
        dueToRetire(seen).length === 0 &&
        seen.every((key) => isPublished(key, clock()))
      )
        return

      await store.withLock(async (records) => {
        const keys = await records.signingKeys.list()
        for (const draft of drafts.filter(({ algorithm }) => needsNewKey(keys, algorithm))) {
          // The old key keeps signing until the new one has been published for long enough, even past its
          // normal time.
          const wait = unretired(keys, draft.algorithm).length > 0 ? publishAhead : 0
          await records.signingKeys.add({ ...draft, createdAt: clock(), signsFrom: clock() + wait })
        }
        await retire(records, dueToRetire(keys))
        for (const key of keys) if (!isPublished(key, clock())) await records.signingKeys.remove(key.kid)
      })
    },

    /**
     * Starts a rotation early. Use `dropOld` after a leak: tokens that the older keys signed stop verifying.
     */
    async rotate({ now = false, dropOld = false } = {}): Promise<KeySummary[]> {
      const drafts = await Promise.all(algorithmsInUse().map(generate))
      await store.withLock(async (records) => {
        const keys = await records.signingKeys.list()
        if (dropOld) for (const { kid } of keys) await records.signingKeys.remove(kid)
        else if (now)
          await retire(
            records,
            keys.filter((key) => key.publishedUntil === null),
          )
        for (const draft of drafts) {
          const wait = now || dropOld || unretired(keys, draft.algorithm).length === 0 ? 0 : publishAhead
          await records.signingKeys.add({ ...draft, createdAt: clock(), signsFrom: clock() + wait })
        }
      })
      return (await list()).filter(({ kid }) => drafts.some((draft) => draft.kid === kid))
    },
  }
}

import { createPrivateKey, createPublicKey, type KeyObject } from 'node:crypto'
import type { JWK } from 'jose'
import type { SigningAlgorithm } from '../../config/schema/values.js'
import { Unavailable } from '../../core/unavailable.js'
import type { Vault } from '../../core/vault.js'
import type { Store } from '../../store/index.js'
import type { StoredKey } from '../../store/repositories/signing-keys.js'
import { isPublished, signingKey } from './schedule.js'
import type { SigningKey } from './sign-jwt.js'

/** This node's unsealed copy of the signing keys. */
export interface KeyRing {
  signingKey(algorithm: SigningAlgorithm): SigningKey
  publicKey(kid: string | undefined, algorithm: string | undefined): KeyObject | undefined
  published(): JWK[]
  reload(): Promise<void>
  /** Looks for new keys, because another node may already sign with one. It never rejects. */
  catchUp(): Promise<void>
}

type OpenKey = StoredKey & SigningKey & { readonly publicKey: KeyObject }

export function createKeyRing(
  store: Pick<Store, 'signingKeys'>,
  vault: Vault,
  clock: () => number,
  catchUp: () => Promise<void>,
): KeyRing {
  let keys: readonly OpenKey[] = []
  const published = () => keys.filter((key) => isPublished(key, clock()))

  function unseal(key: StoredKey): OpenKey {
    const pem = vault.open('signing-key', key.sealedPrivateKey, [key.kid])
    if (pem === undefined)
      throw new Unavailable(`signing key ${key.kid} is damaged: the master key does not open it`)
    const privateKey = createPrivateKey(pem)
    // The public key is derived from the sealed private key, so a key planted in the database is never
    // trusted.
    const publicKey = createPublicKey(privateKey)
    return { ...key, privateKey, publicKey }
  }

  return {
    signingKey(algorithm) {
      const key = signingKey(keys, algorithm, clock())
      if (!key) throw new Unavailable(`there is no ${algorithm} signing key yet`)
      return key
    },
    publicKey: (kid, algorithm) =>
      published().find((key) => key.kid === kid && key.algorithm === algorithm)?.publicKey,
    published: () =>
      published().map(({ kid, algorithm, publicKey }) => ({
        ...publicKey.export({ format: 'jwk' }),
        use: 'sig',
        kid,
        alg: algorithm,
      })),
    catchUp,
    async reload() {
      keys = (await store.signingKeys.list()).map(unseal)
    },
  }
}

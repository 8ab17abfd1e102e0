import type { SigningAlgorithm } from '../../../config/schema/values.js'
import type { Needs } from '../../../identity/services.js'
import { createKeyRotation, type KeySummary } from '../../../platform/keys/rotation.js'
import type { KeyState } from '../../../platform/keys/schedule.js'

type Dependencies = Needs<'store' | 'vault' | 'clock' | 'settings' | 'registry'>

export interface SigningKey {
  readonly kid: string
  readonly algorithm: SigningAlgorithm
  readonly state: KeyState
  readonly createdAt: Date
  readonly signsFrom: Date
  /** This is null until the key is retired. */
  readonly publishedUntil: Date | null
}

const rotationFor = ({ store, vault, clock, settings, registry }: Dependencies) =>
  createKeyRotation({
    store,
    vault,
    clock,
    signing: settings.signing,
    algorithmsInUse: () => registry().signingAlgorithms,
  })

const shown = ({ createdAt, signsFrom, publishedUntil, ...key }: KeySummary): SigningKey => ({
  ...key,
  createdAt: new Date(createdAt),
  signsFrom: new Date(signsFrom),
  publishedUntil: publishedUntil === null ? null : new Date(publishedUntil),
})

/** Lists the published keys, in the order in which they sign. */
export const listSigningKeys = async (services: Dependencies): Promise<SigningKey[]> =>
  (await rotationFor(services).list()).map(shown)

/**
 * Returns the new keys. With `now` they sign at once. `dropOld` also invalidates everything that the older
 * keys signed.
 */
export const rotateSigningKeys = async (
  services: Dependencies,
  options: { readonly now?: boolean; readonly dropOld?: boolean } = {},
): Promise<SigningKey[]> => (await rotationFor(services).rotate(options)).map(shown)

import { createPrivateKey } from 'node:crypto'
import { quote } from '../../server/config/problems/problem.js'
import type { SigningAlgorithm } from '../../server/config/schema/values.js'
import type { Registry } from '../../server/identity/clients/registry.js'
import { signingKey } from '../../server/platform/keys/schedule.js'
import type { StoredKey } from '../../server/store/repositories/signing-keys.js'
import type { KeyEntry } from '../core/entries.js'
import { isSameKey } from '../keys/material.js'
import { type Context, skip } from './context.js'

/**
 * The first key of each algorithm becomes the signing key, because APIs have it cached and would refuse one of ours
 * until they fetch the key set again. Other keys are only published, so that their tokens still verify.
 */
export async function writeKeys(context: Context, entries: readonly KeyEntry[], registry: Registry) {
  const { records, counts } = context
  const { ledger } = records.imports

  for (const entry of entries) {
    const { kid, place } = entry
    const refuse = (why: string) => skip(context, 'keys', place, `key ${quote(kid)} ${why}`)
    const stored = await records.signingKeys.list()
    const here = stored.find((key) => key.kid === kid)
    const fault = faultOf(entry)

    if (fault) refuse(fault)
    else if (here && isSame(context, here, entry)) counts.keys.unchanged++
    else if (here) refuse('has the id of another key that is here already')
    else if ((await ledger.find('keys', [kid])).size > 0) refuse('has been withdrawn here, and stays so')
    else {
      const signs = entry === entries.find((each) => each.algorithm === entry.algorithm && !faultOf(each))
      await add(context, entry, { signs, stored, registry })
    }
  }
}

/** Checks that a key suits its algorithm (RFC 7518 §3.3 to §3.5). */
function faultOf({ kid, algorithm, privateKey }: KeyEntry): string | undefined {
  if (!/^\P{Cc}{1,200}$/u.test(kid)) return 'has an id that is empty, too long or holds a control character'
  const { modulusLength = 0, namedCurve } = privateKey.asymmetricKeyDetails ?? {}
  const isRsa = privateKey.asymmetricKeyType === 'rsa'
  if (isRsa && modulusLength < 2048) return `has ${modulusLength} bits, and RSA needs at least 2048`
  const suits: Record<SigningAlgorithm, boolean> = {
    RS256: isRsa,
    PS256: isRsa,
    ES256: namedCurve === 'prime256v1',
    EdDSA: privateKey.asymmetricKeyType === 'ed25519',
  }
  return suits[algorithm] ? undefined : `is not a key for ${algorithm}`
}

function isSame({ vault }: Context, here: StoredKey, { algorithm, privateKey }: KeyEntry): boolean {
  const pem = vault.open('signing-key', here.sealedPrivateKey, [here.kid])
  return here.algorithm === algorithm && pem !== undefined && isSameKey(createPrivateKey(pem), privateKey)
}

async function add(
  { records, settings, vault, counts, run, now, report }: Context,
  { kid, algorithm, privateKey, place }: KeyEntry,
  { signs, stored, registry }: { signs: boolean; stored: readonly StoredKey[]; registry: Registry },
): Promise<void> {
  const keptFor = Math.max(settings.signing.keepRetired, registry.longestTokenLifetime) * 1000
  const retiredUntil = Math.max(await records.changes.lastTokenExpiry(), now + keptFor)
  const replaced = signs && signingKey(stored, algorithm, now)
  if (replaced) await records.signingKeys.retire(replaced.kid, retiredUntil)

  const pem = privateKey.export({ type: 'pkcs8', format: 'pem' }).toString()
  await records.signingKeys.add({
    kid,
    algorithm,
    sealedPrivateKey: vault.seal('signing-key', pem, [kid]),
    createdAt: now,
    signsFrom: now,
    publishedUntil: signs ? null : retiredUntil,
  })
  await records.imports.ledger.record('keys', run, [{ name: kid, state: algorithm }])
  counts.keys.added++

  const note = (message: string) => report('note', place, `key ${quote(kid)} ${message}`)
  if (!signs) note(`verifies until ${new Date(retiredUntil).toISOString()}, and signs nothing`)
  else if (!registry.signingAlgorithms.includes(algorithm))
    note(`verifies, but signs only with "signing: { algorithm: ${algorithm} }" in the config`)
  else note('signs from now on. If it was ever in source control, run "postern keys rotate --drop-old"')
}

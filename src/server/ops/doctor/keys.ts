import type { SigningAlgorithm } from '../../config/schema/values.js'
import type { Finding } from '../../core/finding.js'
import { commonAlgorithm } from '../../platform/keys/algorithms.js'
import { signingKey } from '../../platform/keys/schedule.js'
import { type ClientCheck, day, duration, type Examined, error, named, warning, year } from './finding.js'

// This file reports these findings:
// - `master-key-weak`: The master key is plainly not random.
// - `signing-key-long-lived`: `signing.rotateAfter` is over a year.
// - `signing-key-overdue`: A signing key has outlasted `signing.rotateAfter`.
// - `signing-eddsa`: The server, an API or a client has its tokens signed with EdDSA, which .NET refuses.
// - `api-key-long-lived`: An API key is valid for more than another year. The first 20 are listed.

/** 32 random bytes hold about 30 distinct values. */
const minDistinctBytes = 16
const maxListed = 20

export async function* keyFindings(examined: Examined): AsyncIterable<Finding> {
  const { settings, store, now } = examined
  const masterKey = settings.masterKey ?? process.env.POSTERN_MASTER_KEY
  if (masterKey && new Set(Buffer.from(masterKey, 'base64')).size < minDistinctBytes) {
    yield error('master-key-weak', 'master key', 'It is not random.', 'Run "postern master-key rotate".')
  }

  const { rotateAfter } = settings.signing
  if (rotateAfter > year) {
    const message = `Each signing key stays in use for ${duration(rotateAfter)}.`
    yield warning(
      'signing-key-long-lived',
      'signing.rotateAfter',
      message,
      'Lower it. The default is 90 days.',
    )
  }
  yield* overdueKeys(examined)
  yield* algorithmFindings(examined)

  for (const id of (await store?.diagnostics.apiKeysValidAt(now + year * 1000, maxListed)) ?? []) {
    yield warning(
      'api-key-long-lived',
      named('API key', id),
      'It is good for more than another year.',
      'Replace it: "postern api-key rotate ID --expires 90d".',
    )
  }
}

const eddsaWarning = (subject: string) =>
  warning(
    'signing-eddsa',
    subject,
    "Its tokens are signed with EdDSA. .NET's Microsoft.IdentityModel loads no such key, and refuses them (IDX10500).",
    'Use ES256 or RS256, unless every app and API that reads them supports EdDSA.',
  )

/** Tells whether an API's or a client's own list leads to EdDSA, although the server's default is another. */
const choosesEdDsa = ({ settings, registry }: Examined, allowed: readonly SigningAlgorithm[]) =>
  settings.signing.algorithm !== 'EdDSA' && commonAlgorithm(registry.signingAlgorithms, [allowed]) === 'EdDSA'

function* algorithmFindings(examined: Examined): Iterable<Finding> {
  if (examined.settings.signing.algorithm === 'EdDSA') yield eddsaWarning('signing.algorithm')
  for (const { name, allowedAccessTokenSigningAlgorithms } of examined.registry.apiResources.values()) {
    if (choosesEdDsa(examined, allowedAccessTokenSigningAlgorithms)) yield eddsaWarning(named('API', name))
  }
}

export const clientAlgorithmFindings: ClientCheck = (client, subject, examined) =>
  choosesEdDsa(examined, client.allowedIdentityTokenSigningAlgorithms) ? [eddsaWarning(subject)] : []

async function* overdueKeys({ settings, registry, store, now }: Examined): AsyncIterable<Finding> {
  const keys = (await store?.signingKeys.list()) ?? []
  const { rotateAfter, publishAhead } = settings.signing
  for (const algorithm of registry.signingAlgorithms) {
    const key = signingKey(keys, algorithm, now)
    const age = key ? (now - key.signsFrom) / 1000 : 0
    if (!key || age <= rotateAfter + publishAhead + day) continue
    yield warning(
      'signing-key-overdue',
      named('signing key', key.kid),
      `It has signed for ${duration(age)}, and should have been replaced after ${duration(rotateAfter)}.`,
      'A running server replaces it: look for "background job failed" in its log, or run "postern keys rotate".',
    )
  }
}

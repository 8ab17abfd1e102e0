import type { Finding } from '../../core/finding.js'
import { signingKey } from '../../platform/keys/schedule.js'
import { day, duration, type Examined, error, named, warning, year } from './finding.js'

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

  for (const id of (await store?.diagnostics.apiKeysValidAt(now + year * 1000, maxListed)) ?? []) {
    yield warning(
      'api-key-long-lived',
      named('API key', id),
      'It is good for more than another year.',
      'Replace it: "postern api-key rotate ID --expires 90d".',
    )
  }
}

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

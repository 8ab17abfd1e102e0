import { X509Certificate } from 'node:crypto'
import { ConfigError, formatProblem } from '../../config/problems/problem.js'
import type { ProviderSettings } from '../../config/schema/providers.js'
import type { Finding } from '../../core/finding.js'
import { warningPeriod } from '../../identity/connections/certificates.js'
import type { ProviderMetadata } from '../../store/repositories/saml.js'
import { day, type Examined, error, named, note, warning } from './finding.js'

// This file reports these findings:
// - `saml-certificate-expiring`: A SAML provider's newest signing certificate expires within 30 days.
// - `saml-certificate-expired`: A SAML provider's newest signing certificate has expired.
// - `saml-own-certificate-expiring`: The certificate in `signingKey` or `encryptionKey` expires within 30
//   days, or has expired.
// - `saml-metadata-expiring`: The `validUntil` of a provider's metadata is near. Once it has passed, this is
//   an error.
// - `saml-metadata-unread`: No sign-in has read a provider's metadata URL yet. The doctor does not fetch it.
// - `saml-metadata-stale`: Fetching a provider's metadata URL has been failing for over a day.

const dateOf = (time: number) => new Date(time).toISOString().slice(0, 10)

/** Examines the configured SAML providers. It fetches nothing: for a URL it reads the copy that sign-ins use. */
export async function* samlFindings(examined: Examined): AsyncIterable<Finding> {
  for (const provider of examined.settings.providers.filter(({ type }) => type === 'saml')) {
    const subject = named('provider', provider.name ?? provider.type)
    try {
      yield* providerFindings(provider, subject, examined)
    } catch (failure) {
      if (!(failure instanceof ConfigError)) throw failure
      const problems = failure.problems.map(formatProblem).join('. ')
      yield error('file-unusable', subject, problems, 'Mend the file: the server does not start with it.')
    }
  }
}

async function* providerFindings(
  provider: ProviderSettings,
  subject: string,
  { settings, store, now }: Examined,
): AsyncIterable<Finding> {
  const { samlSettingsOf } = await import('../../identity/providers/saml/configured.js')
  const { readProviderMetadata } = await import('../../identity/providers/saml/provider-metadata.js')
  const { id, metadata, signingKey, encryptionKey } = samlSettingsOf(provider, settings.allowHttp)

  for (const [setting, keyPair] of Object.entries({ signingKey, encryptionKey })) {
    const expiresAt = keyPair && Date.parse(new X509Certificate(keyPair.certificate).validTo)
    if (!expiresAt || expiresAt > now + warningPeriod) continue
    const message = `The certificate in ${setting} is valid only until ${dateOf(expiresAt)}.`
    yield warning(
      'saml-own-certificate-expiring',
      subject,
      message,
      'Renew it, and give the provider our metadata again.',
    )
  }

  if ('xml' in metadata) {
    const read = readProviderMetadata(metadata.xml, settings)
    yield* certificateFindings(read, subject, now)
    return yield* validityFindings(read, subject, now, warningPeriod)
  }
  const stored = await store?.saml.findMetadata(id, metadata.url)
  if (!stored) {
    const message = 'Its metadata has not been read from its URL yet, so its certificates were not examined.'
    return yield note('saml-metadata-unread', subject, message, 'Sign in through it once.')
  }
  if (stored.triedAt - stored.readAt > day * 1000) {
    const message = `Its metadata URL is failing, so the copy of ${dateOf(stored.readAt)} is in use.`
    yield warning(
      'saml-metadata-stale',
      subject,
      message,
      'Mend the URL before the provider changes its key. The log has the cause.',
    )
  }
  yield* certificateFindings(stored.metadata, subject, now)
  // Each fetch may renew a short validUntil, so it matters only if the last one failed.
  if (stored.triedAt > stored.readAt) yield* validityFindings(stored.metadata, subject, now, day * 1000)
}

function* certificateFindings(
  { certificates }: ProviderMetadata,
  subject: string,
  now: number,
): Iterable<Finding> {
  // An old certificate beside its successor is a rollover that is going well.
  const expiresAt = Math.max(...certificates.map((certificate) => certificate.expiresAt))
  const fix = 'Make a new certificate at the provider, and update the metadata before it signs with that.'
  if (expiresAt <= now)
    yield error(
      'saml-certificate-expired',
      subject,
      `Its signing certificate expired on ${dateOf(expiresAt)}.`,
      fix,
    )
  else if (expiresAt <= now + warningPeriod)
    yield warning(
      'saml-certificate-expiring',
      subject,
      `Its signing certificate expires on ${dateOf(expiresAt)}.`,
      fix,
    )
}

function* validityFindings(
  { validUntil }: ProviderMetadata,
  subject: string,
  now: number,
  period: number,
): Iterable<Finding> {
  if (validUntil === undefined || validUntil > now + period) return
  const message = `Its metadata is valid only until ${dateOf(validUntil)}. After that nobody can sign in through it.`
  yield (validUntil <= now ? error : warning)(
    'saml-metadata-expiring',
    subject,
    message,
    "Get the provider's current metadata.",
  )
}

import { apiProblems } from '../../config/fapi/cryptography.js'
import { fapiServerProblems } from '../../config/fapi/index.js'
import { fapi, isFapi } from '../../config/fapi/requirement.js'
import { formatProblem } from '../../config/problems/problem.js'
import type { Client } from '../../config/schema/client.js'
import type { Finding } from '../../core/finding.js'
import { type Examined, error, note, warning } from './finding.js'

// This file reports these findings:
// - `fapi-conflict`: A setting or an API keeps a client from following FAPI 2.0, so no node starts.
// - `fapi-without-tls`: A client follows FAPI 2.0, but the issuer is plain HTTP on loopback.
// - `fapi-tls-elsewhere`: A proxy ends TLS, so it must keep to the cipher suites of FAPI 2.0.
// - `fapi-without-consent`: A client that follows FAPI 2.0 shows no consent page.

export function* clientFapiFindings(client: Client, subject: string, examined: Examined): Iterable<Finding> {
  if (!isFapi(client)) return
  const { settings, registry } = examined
  const apis = [...registry.apiResources.values()]
  for (const problem of [...fapiServerProblems(settings, client), ...apiProblems(client, apis)])
    yield error(
      'fapi-conflict',
      subject,
      `${formatProblem(problem)}.`,
      'No node starts until that is mended.',
    )

  if (client.allowedGrantTypes.includes('authorization_code') && !client.requireConsent) {
    const message = fapi(
      '5.3.2.2',
      'recommends telling users who asks for what, but they see no consent page.',
    )
    yield note('fapi-without-consent', subject, message, 'Set requireConsent: true.')
  }
}

/** Reports the parts of the profile that the server cannot enforce itself. */
export function* fapiFindings({ settings, registry }: Examined): Iterable<Finding> {
  if (!registry.usesFapi || settings.tls) return
  yield settings.issuer.startsWith('https:')
    ? note(
        'fapi-tls-elsewhere',
        'tls',
        fapi('5.2', 'limits TLS versions and cipher suites, and something in front of this server ends TLS.'),
        'Allow only TLS 1.3 there, and TLS 1.2 with ECDHE and AES-GCM.',
      )
    : warning(
        'fapi-without-tls',
        'issuer',
        fapi('5.2.1', 'allows only endpoints with TLS. Plain http on loopback is for development.'),
        'Use an https issuer.',
      )
}

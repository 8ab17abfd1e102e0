// §5.2, network layer protections. Every https server sends HSTS and keeps CORS off the authorize endpoint (§5.2.3).

import { isLoopback } from '../../../wire/secure-url.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem } from '../problems/problem.js'
import type { Client } from '../schema/client.js'
import type { Settings } from '../schema/settings.js'
import { fapi } from './requirement.js'

/**
 * §5.2.1 and §5.2.2: TLS 1.2 or later, and under TLS 1.2 only the suites that BCP 195 recommends (RFC 9325 §4.2).
 * A handshake comes before the client is known, so these hold for everyone once any client has the profile.
 */
export const fapiTlsOptions = (usualMinimum: string) =>
  ({
    // An operator who has started Node with --tls-min-v1.3 must not get TLS 1.2 back.
    minVersion: usualMinimum === 'TLSv1.3' ? 'TLSv1.3' : 'TLSv1.2',
    ciphers: [
      ...['TLS_AES_256_GCM_SHA384', 'TLS_CHACHA20_POLY1305_SHA256', 'TLS_AES_128_GCM_SHA256'],
      ...['ECDHE-RSA-AES128-GCM-SHA256', 'ECDHE-ECDSA-AES128-GCM-SHA256'],
      ...['ECDHE-RSA-AES256-GCM-SHA384', 'ECDHE-ECDSA-AES256-GCM-SHA384'],
    ].join(':'),
  }) as const

/** Loopback traffic crosses no network, so a developer can try the profile without a certificate. */
function lacksTls(uri: string | undefined): boolean {
  const url = uri !== undefined && URL.canParse(uri) ? new URL(uri) : undefined
  return url?.protocol === 'http:' && !isLoopback(url.hostname)
}

const needsTls = fapi('5.2.1', 'allows only endpoints with TLS')

export function* serverNetworkFaults({ issuer }: Draft<Settings>): Iterable<string> {
  if (lacksTls(issuer)) yield `${needsTls}, but issuer is http. Use https there`
}

export function* clientNetworkProblems(client: Draft<Client>): Iterable<Problem> {
  const message = `${needsTls}. Use https`
  for (const key of ['initiateLoginUri', 'frontChannelLogoutUri', 'backChannelLogoutUri'] as const)
    if (lacksTls(client[key])) yield at([key], message)
  for (const [index, uri] of itemsOf(client.postLogoutRedirectUris))
    if (lacksTls(uri)) yield at(['postLogoutRedirectUris', index], message)
}

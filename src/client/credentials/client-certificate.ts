import type { PeerCertificate } from 'node:tls'
import { type TextOrFile, textOrFile } from '../../wire/followed-files.js'
import { identitiesIn, identity, normalIdentity } from '../../wire/identities.js'
import { callback, checkOptions, oneOrMany, optional } from '../../wire/options.js'
import { requireNode } from '../../wire/runtime/node.js'
import { followTlsFiles } from '../../wire/tls/files.js'
import { createTlsTransport } from '../../wire/tls/transport.js'
import type { Credential } from '../core/credential.js'

export interface ClientCertificateOptions {
  /** This service's certificate in PEM, with any chain after it. */
  readonly cert: TextOrFile
  readonly key: TextOrFile
  /** The CAs that are trusted to issue the server's certificate. Default: those that Node trusts. */
  readonly ca?: TextOrFile | readonly TextOrFile[] | undefined
  /** Their revocation lists, in PEM. */
  readonly crl?: TextOrFile | readonly TextOrFile[] | undefined
  /** The server's certificate must have one of these SPIFFE IDs or DNS names. Default: the URL's host. */
  readonly serverIdentity?: string | readonly string[] | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

/**
 * Authenticates by mutual TLS to a guard's `clientCertificate`, and verifies the server's identity.
 *
 * @example
 * clientCertificate({ cert: { file: 'cert.pem' }, key: { file: 'key.pem' }, ca: { file: 'ca.pem' } })
 */
export function clientCertificate(options: ClientCertificateOptions): Credential {
  requireNode('clientCertificate')
  checkOptions('clientCertificate', options, {
    cert: textOrFile('a certificate in PEM'),
    key: textOrFile('a private key in PEM'),
    ca: optional(oneOrMany(textOrFile('certificates in PEM'))),
    crl: optional(oneOrMany(textOrFile('revocation lists in PEM'))),
    serverIdentity: optional(oneOrMany(identity)),
    clock: optional(callback),
  })
  const { ca, serverIdentity, clock = Date.now } = options
  const expected = [serverIdentity ?? []].flat().map(normalIdentity)
  if (!ca && options.crl) throw new TypeError('clientCertificate: "crl" needs "ca"')

  const checks = serverIdentity ? { checkServerIdentity: demandIdentity(expected) } : {}
  const connections = createTlsTransport(followTlsFiles('clientCertificate', options, clock), checks)

  return {
    prove: async () => ({ headers: {} }),
    async transport(url, init) {
      if (new URL(url).protocol !== 'https:') throw new Error('clientCertificate needs an https URL')
      return connections.fetch(url, init)
    },
    close: connections.close,
  }
}

function demandIdentity(expected: readonly string[]) {
  return (_host: string, { subjectaltname }: PeerCertificate): Error | undefined => {
    const found = identitiesIn(subjectaltname)
    if (found.some((each) => expected.includes(each))) return undefined
    return new Error(
      `the server is ${found.join(', ') || 'without an identity'}, but ${expected.join(' or ')} was expected`,
    )
  }
}

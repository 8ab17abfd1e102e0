import type { X509Certificate } from 'node:crypto'
import { followFiles, type TextOrFile, textOrFile } from '../../../wire/followed-files.js'
import { identitiesIn, identity, normalIdentity } from '../../../wire/identities.js'
import { checkOptions, listOf, oneOrMany, optional, text } from '../../../wire/options.js'
import { requireNode } from '../../../wire/runtime/node.js'
import { headerName } from '../../../wire/service-credentials.js'
import { certificateThumbprint } from '../../../wire/tls/certificate.js'
import { type Authentication, absent, type Scheme } from '../../core/scheme.js'
import {
  type Allowance,
  admit,
  type CallerOptions,
  callerOptionRules,
  holdersOf,
  listCallers,
  refusalsFor,
  refuse,
} from '../../services/callers.js'
import { quote } from '../../tokens/access-token.js'
import { createCertificateTrust } from './certificate-trust.js'
import { presentedCertificate } from './presented-certificate.js'
import { rangeFault } from './trusted-proxies.js'

interface CertificateHolder extends Allowance {
  /** SPIFFE IDs or DNS names. Its certificate must have one of them as an alternative name. */
  readonly identities: string | readonly string[]
}

export interface ClientCertificateOptions extends CallerOptions<CertificateHolder> {
  /**
   * The CAs that sign callers' certificates, in PEM. List intermediate CAs too, because a chain that the caller
   * sends is not read.
   */
  readonly ca: TextOrFile | readonly TextOrFile[]
  /**
   * The CAs' complete revocation lists, in PEM. Delta and partitioned lists are not used. If any is given, each
   * signing CA needs a current one, or its callers get 503. `guard.ready()` is false while a list is out of date, or
   * none is usable.
   */
  readonly crl?: TextOrFile | readonly TextOrFile[] | undefined
  /**
   * The header in which a TLS-terminating proxy sends the caller's certificate, as percent-encoded PEM, as base64 or
   * in Envoy's form. It needs `trustProxy`, and the proxy must overwrite or remove it on every request.
   */
  readonly header?: string | undefined
  /**
   * The IP addresses or ranges of those proxies. A request that has the header and comes from elsewhere gets 401. A
   * proxy's own certificate never counts as a caller's.
   */
  readonly trustProxy?: readonly string[] | undefined
}

const OWNER = 'clientCertificate'

/**
 * Identifies each caller by its TLS client certificate. The caller must be listed: a CA's signature is not enough.
 *
 * Each entry of `callers` has `identities`, which are SPIFFE IDs or DNS names without wildcards. On every request,
 * the certificate must meet these conditions:
 *
 * - It is signed by a CA in `ca`, and both are valid now.
 * - It is not a CA's certificate. If it names its purposes, they include client authentication.
 * - It is not in `crl`, and its CA is not in the list of a CA above.
 * - Its alternative names hold an identity of exactly one caller, which becomes `claims.identity`. The common name
 *   does not count, and a certificate with several URIs has no SPIFFE ID.
 *
 * OCSP is not checked, CRLs are not fetched from distribution points, and a CA's name constraints are not applied.
 *
 * @example
 * clientCertificate({ ca: { file: 'ca.pem' }, callers: { orders: { identities: 'spiffe://shop.example/orders' } } })
 */
export function clientCertificate(options: ClientCertificateOptions): Scheme {
  requireNode('clientCertificate')
  checkCertificateOptions(options)
  const { name = OWNER, ca, crl = [], header, trustProxy = [], clock = Date.now } = options
  const presentedBy = presentedCertificate(header?.toLowerCase(), trustProxy)

  const callers = listCallers(OWNER, options.callers, { identities: oneOrMany(identity) })
  const holders = holdersOf('identity', callers, ({ identities }) => [identities].flat().map(normalIdentity))
  const trust = followFiles(OWNER, clock, (read) =>
    createCertificateTrust(OWNER, [ca].flat().map(read), [crl].flat().map(read)),
  )

  function identify(certificate: X509Certificate): Authentication {
    const identities = identitiesIn(certificate.subjectAltName)
    const listed = identities.filter((each) => holders.has(each))
    const [caller, other] = new Set(listed.map((each) => holders.get(each)))
    if (!caller) return refuse(`certificate's identities are ${quote(identities)}, and none is a caller's`)
    if (other) return refuse(`certificate has the identities of both ${caller.name} and ${other.name}`)
    return admit(name, caller, { identity: listed[0], 'x5t#S256': certificateThumbprint(certificate) })
  }

  return {
    name,
    authenticate(request) {
      const { certificate, fault } = presentedBy(request)
      if (fault) return refuse(fault)
      if (!certificate) return absent
      return trust()
        .check(certificate, clock())
        .then((refusal) => refusal ?? identify(certificate))
    },
    ready: () => trust().isReady(clock()),
    ...refusalsFor('ClientCertificate'),
  }
}

function checkCertificateOptions(options: ClientCertificateOptions): void {
  checkOptions(OWNER, options, {
    ...callerOptionRules,
    ca: oneOrMany(textOrFile('certificates in PEM')),
    crl: optional(oneOrMany(textOrFile('revocation lists in PEM'))),
    header: optional(headerName),
    trustProxy: optional(listOf(text)),
  })
  // A certificate is public, so a header that anyone may write proves nothing.
  if (!options.header !== !options.trustProxy)
    throw new TypeError(`${OWNER}: "header" and "trustProxy" need each other`)
  for (const [index, range] of (options.trustProxy ?? []).entries()) {
    const fault = rangeFault(range)
    if (fault) throw new TypeError(`${OWNER}: trustProxy[${index}]: ${fault}`)
  }
}

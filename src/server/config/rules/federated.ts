import { isFile } from '../../../wire/followed-files.js'
import { isSecureUrl, secureBaseUrl, withoutTrailingSlash } from '../../../wire/secure-url.js'
import { parseCertificate } from '../../../wire/tls/certificate.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem, quote, under } from '../problems/problem.js'
import type { Federated, Secret } from '../schema/secret.js'
import { federatedSchema } from '../schema/secret.js'
import type { Settings } from '../schema/settings.js'
import { trustDomainIn, trustDomainOf } from '../workloads/trust-domain.js'

export function* federatedProblems(settings: Draft<Settings>): Iterable<Problem> {
  for (const [index, { clientSecrets }] of itemsOf(settings.clients)) {
    for (const [place, secret] of itemsOf(clientSecrets)) {
      const federated = secret.federated && federatedSchema.safeParse(secret.federated).data
      if (!federated) continue
      yield* under(
        ['clients', index, 'clientSecrets', place, 'federated'],
        [...issuerProblems(federated, settings), ...keyProblems(federated, settings)],
      )
    }
  }
  for (const [index, { apiSecrets }] of itemsOf(settings.apiResources)) {
    for (const [place, { federated }] of itemsOf(apiSecrets)) {
      if (!federated) continue
      const path = ['apiResources', index, 'apiSecrets', place, 'federated']
      yield at(path, 'is only for clients. Give an API a secret, a key or a certificate')
    }
  }
}

function* issuerProblems(federated: Federated, settings: Draft<Settings>): Iterable<Problem> {
  const comparable = (name = '') => withoutTrailingSlash(name).toLowerCase()
  if ([settings.issuer, settings.tokens?.issuerName].map(comparable).includes(comparable(federated.issuer)))
    yield at(['issuer'], "is this server, whose tokens are no platform's. Name the platform's issuer")

  const domain = trustDomainOf(federated)
  if (/^spiffe:/i.test(federated.issuer) && withoutTrailingSlash(federated.issuer) !== `spiffe://${domain}`)
    yield at(
      ['issuer'],
      'expected a trust domain in lower case and with no path, such as spiffe://example.org',
    )
  else if (domain) {
    for (const subject of [federated.subject].flat().filter((id) => trustDomainIn(id) !== domain))
      yield at(['subject'], `${quote(subject)} is not in the trust domain. Begin it with spiffe://${domain}/`)
  }
}

function* keyProblems(federated: Federated, { allowHttp }: Draft<Settings>): Iterable<Problem> {
  const { issuer, keys, jwksUri, ca } = federated
  if (keys !== undefined) {
    for (const name of ['jwksUri', 'ca', 'token'] as const)
      if (federated[name] !== undefined) yield at([name], 'has no effect beside keys. Keep one of them')
  } else if (jwksUri !== undefined) {
    if (!isSecureUrl(jwksUri, allowHttp)) yield at(['jwksUri'], 'must use https, and hold no password')
  } else if (trustDomainOf(federated)) {
    yield at(
      ['keys'],
      "a trust domain has no discovery. Give its bundle as keys, or the bundle's URL as jwksUri",
    )
  } else if (!secureBaseUrl(allowHttp).accepts(issuer)) {
    yield at(['keys'], 'cannot be discovered, because the issuer is not an https URL. Give keys or jwksUri')
  }
  if (typeof ca === 'string' && !(ca.includes('-----BEGIN CERTIFICATE-----') && parseCertificate(ca)))
    yield at(['ca'], 'expected a certificate in PEM. For a path, write { file: path }')
}

/**
 * Lists what only the config may set. With a file, an admin could have the server send any of its files to a URL. A
 * token would be stored in the clear.
 */
export const configOnlyKeys = (federated: Federated): string[] =>
  (['keys', 'ca', 'token'] as const).filter((name) =>
    name === 'token' ? federated.token !== undefined : [federated[name]].flat().some(isFile),
  )

/** Checks the secrets of a client that is about to be stored. Paths are relative to the client. */
export const storedSecretProblems = (secrets: readonly Secret[]): Problem[] =>
  secrets.flatMap(({ federated }, place) =>
    (federated ? configOnlyKeys(federated) : []).map((name) =>
      at(
        ['clientSecrets', place, 'federated', name],
        `${name === 'token' ? 'a token' : 'a file'} may be named only in the config file. Give the keys themselves`,
      ),
    ),
  )

import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem } from '../problems/problem.js'
import { isExtensionGrant } from '../schema/grant-types.js'
import type { Settings } from '../schema/settings.js'

/** Finds credentials and grants that could never work with the rest of the config. */
export function* credentialProblems(settings: Draft<Settings>): Iterable<Problem> {
  yield* mutualTlsProblems(settings)
  for (const [index, client] of itemsOf(settings.clients)) {
    if (client.certificateBoundAccessTokens && !settings.mutualTls) {
      yield at(['clients', index, 'certificateBoundAccessTokens'], 'needs mutual TLS. Set mutualTls')
    }
    yield* certificateSecretProblems(settings, ['clients', index, 'clientSecrets'], client.clientSecrets)
  }
  for (const [index, resource] of itemsOf(settings.apiResources)) {
    yield* certificateSecretProblems(settings, ['apiResources', index, 'apiSecrets'], resource.apiSecrets)
  }
  for (const name of Object.keys(settings.grants ?? {})) {
    if (!isExtensionGrant(name)) yield at(['grants', name], 'is a built-in grant type. Choose another name')
  }
}

function* mutualTlsProblems({
  mutualTls,
  tls,
  trustProxy,
  listen,
  issuer,
}: Draft<Settings>): Iterable<Problem> {
  if (!mutualTls) return
  if (!tls && !mutualTls.header)
    yield at(['mutualTls'], 'no certificate could arrive. Set tls, or mutualTls.header')
  if (!tls && mutualTls.port !== undefined)
    yield at(['mutualTls', 'port'], 'needs a certificate to serve with. Set tls')
  const mainPort = listen?.port ?? (issuer && Number(new URL(issuer).port || 443))
  if (mutualTls.port !== undefined && mutualTls.port === mainPort)
    yield at(['mutualTls', 'port'], 'is the main port. Choose another, or remove it to share that one')
  if (mutualTls.header && trustProxy?.length === 0) {
    yield at(['mutualTls', 'header'], 'is read only from a trusted proxy. Set trustProxy')
  }
}

type Secrets = Draft<Settings['apiResources'][number]['apiSecrets']> | undefined

function* certificateSecretProblems({ mutualTls }: Draft<Settings>, path: Problem['path'], secrets: Secrets) {
  for (const [index, { thumbprint, subjectName }] of itemsOf(secrets)) {
    if (thumbprint && !mutualTls) yield at([...path, index, 'thumbprint'], 'needs mutual TLS. Set mutualTls')
    if (subjectName && !mutualTls?.ca) {
      yield at(
        [...path, index, 'subjectName'],
        'anyone can put a name in a certificate. Set mutualTls.ca to who may',
      )
    }
  }
}

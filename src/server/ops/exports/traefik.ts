import { certificateHeader, GATEWAY_SECRET_HEADER, IDENTITY_HEADERS } from '../../features/gateway/headers.js'
import type { ProxySetup } from './proxy-setup.js'
import { toYaml } from './yaml.js'

/** An empty value removes the header. */
const setting = (customRequestHeaders: Record<string, string>) => ({ headers: { customRequestHeaders } })

export function traefikSnippet({ gateway: { secret, forwardCertificate }, check }: ProxySetup): string {
  // With trustForwardHeader, Traefik would prefer a method and a URL that came in these headers to the real ones.
  const untrusted = ['x-forwarded-method', 'x-forwarded-uri', 'x-forwarded-host', 'x-original-uri']
  // After an upgrade to h2c, further requests would pass unchecked. A middleware cannot drop only some values of
  // `Upgrade`, but a server must decline h2c if this header is missing (RFC 7540 §3.2.1).
  const h2c = 'http2-settings'
  const removed = [...untrusted, h2c, certificateHeader('traefik'), ...IDENTITY_HEADERS].map((name) => [
    name,
    '',
  ])

  const steps = {
    'postern-prepare': setting({
      ...Object.fromEntries(removed),
      ...(secret && { [GATEWAY_SECRET_HEADER]: secret }),
    }),
    ...(forwardCertificate && { 'postern-certificate': { passTLSClientCert: { pem: true } } }),
    'postern-check': {
      forwardAuth: {
        address: check.origin + check.path,
        trustForwardHeader: true,
        authResponseHeaders: IDENTITY_HEADERS,
      },
    },
    ...(secret && { 'postern-hide-secret': setting({ [GATEWAY_SECRET_HEADER]: '' }) }),
  }
  const middlewares = { postern: { chain: { middlewares: Object.keys(steps) } }, ...steps }
  const heading = '# Written by "postern export traefik". Give each router the middleware postern@file.\n'
  return heading + toYaml({ http: { middlewares } })
}

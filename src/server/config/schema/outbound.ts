import { z } from 'zod'
import { hook } from './hooks.js'
import { listOf, text } from './values.js'

/** Returns the IP addresses of a host name. */
export type LookupHook = (hostname: string) => readonly string[] | Promise<readonly string[]>

const isHost = (host: string) => /^[^\s/\\?#@*]+$/.test(host) && URL.canParse(`https://${host}`)

export const outboundSchema = z.strictObject({
  /**
   * Such a URL may name these hosts although they are private, as in `idp.corp.example` or `10.0.0.5:8443`.
   * Without a port, every port is allowed. A self-registered client reaches such a host only if
   * `clientRegistration.documentHosts` names it too, or if `issuer` is on loopback.
   */
  allowedHosts: listOf(text.refine(isHost, 'expected a host such as idp.corp.example or 10.0.0.5:8443')),
  /** The CAs in this PEM file are trusted for `allowedHosts` in place of the system's, and for no other host. */
  ca: text.optional(),
  /** Returns the IP addresses of such a URL's host, in place of the system's name servers. */
  lookup: hook<LookupHook>().optional(),
})

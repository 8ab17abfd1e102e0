import { isRecord } from '../../wire/options.js'
import { certificateThumbprint } from '../../wire/tls/certificate.js'
import type { Connection } from '../core/request-view.js'

type Confirmation =
  /** If `jkt` is set, the caller must also send a DPoP proof signed with that key. */
  | { readonly holds: true; readonly jkt: string | undefined }
  | { readonly holds: false; readonly reason: string }

const UNBOUND: Confirmation = { holds: true, jkt: undefined }
const fails = (fault: string): Confirmation => ({ holds: false, reason: `token ${fault}` })

/** Reads a token's `cnf` claim (RFC 7800 §3.1), and checks a certificate that it names (RFC 8705 §3). */
export function readConfirmation(cnf: unknown, connection: Connection): Confirmation {
  if (cnf === undefined) return UNBOUND
  if (!isRecord(cnf) || Object.keys(cnf).length === 0) return fails('has a malformed cnf claim')

  const { jkt, 'x5t#S256': thumbprint, ...others } = cnf
  // Ignoring an unknown binding would let a thief use the token.
  if (Object.keys(others).length > 0) return fails('is bound by a cnf member other than jkt and x5t#S256')
  if (!isTextOrAbsent(jkt) || !isTextOrAbsent(thumbprint)) return fails('has a malformed cnf claim')

  if (thumbprint !== undefined) {
    const { certificate } = connection
    if (!certificate) return fails('is bound to a certificate, but the connection has none')
    if (certificateThumbprint(certificate) !== thumbprint) return fails('is bound to another certificate')
  }
  return { holds: true, jkt }
}

const isTextOrAbsent = (value: unknown) => value === undefined || typeof value === 'string'

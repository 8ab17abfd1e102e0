import { base64url } from 'jose'

/** Returns the hash in base64url, as PKCE and DPoP need it. */
export const sha256 = async (text: string): Promise<string> =>
  base64url.encode(new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text))))

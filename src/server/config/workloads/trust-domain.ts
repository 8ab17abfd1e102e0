/** Returns the trust domain of a SPIFFE ID (SPIFFE-ID §2.1), or undefined for any other value. */
export const trustDomainIn = (id: unknown): string | undefined =>
  typeof id === 'string' ? /^spiffe:\/\/([a-z\d._-]+)(?:\/|$)/.exec(id)?.[1] : undefined

interface Trust {
  readonly issuer: string
  readonly subject: string | readonly string[]
}

/** A JWT-SVID need not name an issuer, so its trust domain stands for one, with or without `spiffe://`. */
export function trustDomainOf({ issuer, subject }: Trust): string | undefined {
  const isBareDomain = [subject].flat().some((id) => trustDomainIn(id) === issuer)
  return isBareDomain ? issuer : trustDomainIn(issuer)
}

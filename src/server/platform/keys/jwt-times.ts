export const inSeconds = (milliseconds: number): number => Math.floor(milliseconds / 1000)

export function validity(now: number, lifetime: number) {
  const iat = inSeconds(now)
  return { nbf: iat, iat, exp: iat + lifetime }
}

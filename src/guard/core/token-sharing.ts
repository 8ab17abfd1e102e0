import type { RequestView } from './request-view.js'
import { absent, type Scheme } from './scheme.js'

/**
 * Lets several schemes read `Authorization: Bearer`, in any order. Exactly one scheme handles each token: the one that
 * owns it, or else the one that takes every token, or else the first.
 */
export function shareTokens(schemes: readonly Scheme[]): Scheme[] {
  const owners = schemes.filter((scheme) => scheme.ownsToken)
  const readers = [...schemes.filter((scheme) => scheme.takesEveryToken), ...owners]
  if (readers.length < 2) return [...schemes]

  const judgeOf = (request: RequestView) => owners.find((owner) => owner.ownsToken?.(request)) ?? readers[0]
  return schemes.map((scheme) =>
    readers.includes(scheme)
      ? {
          ...scheme,
          authenticate: (request) => (judgeOf(request) === scheme ? scheme.authenticate(request) : absent),
        }
      : scheme,
  )
}

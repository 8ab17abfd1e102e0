import { z } from 'zod'
import { instant, text } from './values.js'

/** These cookies name a user who has a step still to take, or somebody's id at an outside provider. */
const isHalfWay = (scheme: string) => /^(?:Identity\.(?:External$|TwoFactor)|idsrv\.external$)/.test(scheme)

export const aspNetCookiesSchema = z.strictObject({
  /**
   * This folder holds the old server's Data Protection keys, in up to 10,000 files of 4 MB each. One file that holds
   * them all works too. The server does not start unless it can use at least one key.
   */
  keyRing: text,
  /** This is the value that the old server gave to `SetApplicationName`, or else its content root path. */
  applicationName: text,
  /** From this time on, no old cookie is read. */
  until: instant,
  /** Give the cookie's name if the old server changed it. By default each scheme's usual name is read. */
  cookieName: text.regex(/^[\w!#$%&'*+.^`|~-]+$/, 'expected the name of a cookie').optional(),
  /**
   * Give the cookie's authentication scheme if the old server had one of its own. By default
   * `Identity.Application` and `idsrv` are read. The schemes of external and two-factor cookies are refused.
   */
  scheme: text
    .regex(/^[\x20-\x7e]+$/, 'expected the name of an authentication scheme')
    .refine(
      (scheme) => !isHalfWay(scheme),
      'its cookie is no sign-in. Leave this out, or name the scheme of the cookie that a signed-in user has',
    )
    .optional(),
})

export type AspNetCookieSettings = z.output<typeof aspNetCookiesSchema>

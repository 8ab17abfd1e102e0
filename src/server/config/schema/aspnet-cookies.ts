import { z } from 'zod'
import { instant, text } from './values.js'

/** These cookies name a user who has a step still to take, or somebody's id at an outside provider. */
const isHalfWay = (scheme: string) => /^(?:Identity\.(?:External$|TwoFactor)|idsrv\.external$)/.test(scheme)

export const aspNetCookiesSchema = z.strictObject({
  keyRing: text,
  applicationName: text,
  until: instant,
  cookieName: text.regex(/^[\w!#$%&'*+.^`|~-]+$/, 'expected the name of a cookie').optional(),
  scheme: text
    .regex(/^[\x20-\x7e]+$/, 'expected the name of an authentication scheme')
    .refine(
      (scheme) => !isHalfWay(scheme),
      'its cookie is no sign-in. Leave this out, or name the scheme of the cookie that a signed-in user has',
    )
    .optional(),
})

export type AspNetCookieSettings = z.output<typeof aspNetCookiesSchema>

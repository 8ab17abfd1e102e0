import { z } from 'zod'
import { instant, text } from './values.js'

export const aspNetCookiesSchema = z.strictObject({
  keyRing: text,
  applicationName: text,
  until: instant,
  cookieName: text.regex(/^[\w!#$%&'*+.^`|~-]+$/, 'expected the name of a cookie').optional(),
  scheme: text.regex(/^[\x20-\x7e]+$/, 'expected the name of an authentication scheme').optional(),
})

export type AspNetCookieSettings = z.output<typeof aspNetCookiesSchema>

import { z } from 'zod'
import { secretText, text, wholeNumber } from './values.js'

export const metricsSchema = z
  .strictObject({
    /** A scrape must send this bearer token, of 16 characters or more. */
    token: secretText
      .regex(
        /^[!-~]{16,}$/,
        'expected 16 or more characters without spaces. Make one with: openssl rand -hex 32',
      )
      .optional(),
    /** Serves the metrics on a port of their own, in plain HTTP, and not on the main port. */
    listen: z
      .strictObject({
        /** The metrics are served on this IP address. */
        host: text.default('127.0.0.1'),
        /** The metrics are served on this port. */
        port: wholeNumber(1, 65_535),
      })
      .optional(),
  })
  .refine(({ token, listen }) => token || listen, 'would be public. Give "token", "listen", or both')

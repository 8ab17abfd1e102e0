import { z } from 'zod'
import { secretText, text, wholeNumber } from './values.js'

export const metricsSchema = z
  .strictObject({
    token: secretText
      .regex(
        /^[!-~]{16,}$/,
        'expected 16 or more characters without spaces. Make one with: openssl rand -hex 32',
      )
      .optional(),
    listen: z.strictObject({ host: text.default('127.0.0.1'), port: wholeNumber(1, 65_535) }).optional(),
  })
  .refine(({ token, listen }) => token || listen, 'would be public. Give "token", "listen", or both')

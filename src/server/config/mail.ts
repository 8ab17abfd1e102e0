import { z } from 'zod'
import { text } from './values.js'

export const mailSchema = z.strictObject({
  smtp: text.regex(/^smtps?:\/\//, 'expected an smtp:// or smtps:// URL').optional(),
  from: text.optional(),
})

import { z } from 'zod'
import { secretText, text, wholeNumber } from './values.js'

const isSmtpUrl = (url: string) => /^smtps?:\/\/[^/?#]+\/?(?:\?[^#]*)?$/.test(url) && URL.canParse(url)

const sender = /^(?:[^\s@<>,]+@[^\s@<>,]+|[^<>]*<[^\s@<>,]+@[^\s@<>,]+>)$/

export const mailSchema = z.strictObject({
  smtp: secretText
    .refine(isSmtpUrl, 'expected an smtp:// or smtps:// URL. Percent-encode any of # / ? @ in its password')
    .optional(),
  from: text.regex(sender, 'expected id@example.com, or "Name <id@example.com>"').optional(),
  outbox: text.optional(),
  templates: text.optional(),
  requestsPerHour: z
    .strictObject({
      recipient: wholeNumber(1).default(5),
      network: wholeNumber(1).default(100),
      total: wholeNumber(1).default(5000),
    })
    .prefault({}),
})

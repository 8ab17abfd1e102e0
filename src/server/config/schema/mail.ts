import { z } from 'zod'
import { secretText, text, wholeNumber } from './values.js'

const isSmtpUrl = (url: string) => /^smtps?:\/\/[^/?#]+\/?(?:\?[^#]*)?$/.test(url) && URL.canParse(url)

const sender = /^(?:[^\s@<>,]+@[^\s@<>,]+|[^<>]*<[^\s@<>,]+@[^\s@<>,]+>)$/

export const mailSchema = z.strictObject({
  /**
   * Mail is sent through this server. `smtps://` uses TLS from the start. `smtp://` demands STARTTLS, except on
   * loopback or with `?ignoreTLS=true`. Without this key, mail is written to `mail.outbox`.
   */
  smtp: secretText
    .refine(isSmtpUrl, 'expected an smtp:// or smtps:// URL. Percent-encode any of # / ? @ in its password')
    .optional(),
  /**
   * Mail comes from this address, which may be written as `Name <address>`. The default is `no-reply@` and the
   * issuer's host.
   */
  from: text.regex(sender, 'expected id@example.com, or "Name <id@example.com>"').optional(),
  /**
   * Without `mail.smtp`, each mail is written to this folder as an `.eml` file. The default is `outbox/` beside
   * the SQLite file, or else `data/outbox/`.
   */
  outbox: text.optional(),
  /**
   * This folder holds your templates for the mails' HTML and text, of up to 0.25 MB each. Each part of a mail uses
   * the first that exists of, for example, `invitation.pt-BR`, `invitation.pt` and `invitation`, and then the same
   * three for `default`. Hidden files, and files that are neither HTML nor `.txt`, are left alone.
   */
  templates: text.optional(),
  /**
   * Limits how often people can ask for a mailed link. All nodes share the counts. Invitations and notices are
   * exempt.
   */
  requestsPerHour: z
    .strictObject({
      /**
       * One inbox gets this many mails of one kind in an hour, ignoring `+tags`. Past that, the page looks as
       * usual, but no mail is sent.
       */
      recipient: wholeNumber(1).default(5),
      /** One IPv4 address or IPv6 /64 may ask this often in an hour, and then gets 429. */
      network: wholeNumber(1).default(100),
      /** Everyone together may ask this often in an hour, and then gets 429. */
      total: wholeNumber(1).default(5000),
    })
    .prefault({}),
})

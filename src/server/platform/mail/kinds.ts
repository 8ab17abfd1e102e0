import type { Texts } from '../i18n/index.js'

export type MailKind = keyof Texts['registration']['mails']

/** What each mail brings its reader besides words. A template for it must show the first of these. */
export const mailValues: Readonly<
  Record<MailKind, readonly ('link' | 'expires' | 'code' | 'organization' | 'inviter')[]>
> = {
  confirmAddress: ['link', 'expires'],
  addressTaken: ['link'],
  invitation: ['link', 'expires'],
  organizationInvitation: ['link', 'expires', 'organization', 'inviter'],
  joinOrganization: ['link', 'expires', 'organization'],
  certificateExpires: ['link', 'organization'],
  resetPassword: ['link', 'expires'],
  confirmNewAddress: ['link', 'expires'],
  signInCode: ['code', 'expires'],
  passwordWasReset: [],
  passwordWasChanged: [],
  factorsWereChanged: [],
  addressChanged: [],
}

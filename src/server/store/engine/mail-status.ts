/** What became of a link's mail. `saved` is for a server with no mail server, which writes mail to a folder. */
export interface MailStatus {
  /**
   * `queued` mail has not been tried yet, `delayed` mail will be tried again, and `refused` mail will not. `sent`
   * means that the mail server took it, and a later bounce is not seen. The link works in every state.
   */
  readonly state: 'queued' | 'delayed' | 'refused' | 'sent' | 'saved'
  /** Why the latest attempt failed. */
  readonly reason?: string | undefined
}

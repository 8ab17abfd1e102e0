/** What became of a link's mail. `saved` is for a server with no mail server, which writes mail to a folder. */
export interface MailStatus {
  readonly state: 'queued' | 'delayed' | 'refused' | 'sent' | 'saved'
  /** Why the latest attempt failed. */
  readonly reason?: string | undefined
}

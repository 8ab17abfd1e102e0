import type { Texts } from '../platform/i18n/index.js'

/** Times are shown in UTC, because a page without scripts cannot know the reader's time zone. */
export const shownTime = (time: string, { language }: Texts) =>
  `${new Date(time).toLocaleString(language, { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' })} UTC`

import { indexAllWords } from '../repositories/word-index.js'

const script = (inByteOrder: string, inKeyOrder: string) => `
create table user_words (
  word text ${inByteOrder} not null,
  id text not null,
  text text not null,
  primary key (word, id)
) ${inKeyOrder};

create table invitation_words (
  word text ${inByteOrder} not null,
  id text not null references links (hash) on delete cascade,
  text text not null,
  primary key (word, id)
) ${inKeyOrder};
create index invitation_words_by_link on invitation_words (id);
`

/** Lets an admin find users and invitations by any word of their names. */
export const wordIndex = {
  sqlite: script('', 'without rowid'),
  postgres: script('collate "C"', ''),
  fill: indexAllWords,
}

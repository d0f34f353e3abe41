import { parent } from 'napmpi';

enum Answer {
  Typed = 42,
}
await parent()?.isendValue(Answer.Typed, 0);

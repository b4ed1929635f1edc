import { deno } from "./deno.ts";
import { dotnet } from "./dotnet.ts";
import { elixir } from "./elixir.ts";
import { go } from "./go/go.ts";
import { java } from "./java.ts";
import { node } from "./node/node.ts";
import { laravel } from "./php/laravel.ts";
import { php } from "./php/php.ts";
import { symfony } from "./php/symfony.ts";
import { django } from "./python/django.ts";
import { fastapi } from "./python/fastapi.ts";
import { flask } from "./python/flask.ts";
import { python } from "./python/python.ts";
import { rails } from "./ruby/rails.ts";
import { ruby } from "./ruby/ruby.ts";
import { rust } from "./rust/rust.ts";
import type { Stack } from "./stack.ts";

/**
 * A row for each language, in which the first stack that fits a folder is taken. The rows are in the order of their
 * claim to the image: first the languages that only an image brings quickly, and last Node, which projects of every
 * kind have for their assets.
 */
export const STACKS: readonly (readonly Stack[])[] = [
  [laravel, symfony, php],
  [elixir],
  [rails, ruby],
  [dotnet],
  [java],
  [django, fastapi, flask, python],
  [go],
  [rust],
  [deno, node],
];

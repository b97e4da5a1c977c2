#' Graphs, scale matrices and data as you have them
#'
#' Every function of the package reads graphs, scale matrices and tables of data in the same way.
#'
#' @section Graphs:
#' * A 0/1 or logical matrix that is symmetric, or has only its upper or its lower triangle
#'   filled. Ones on the diagonal are ignored.
#' * The same as a table, a data frame, or any class of the Matrix package. Sparse stays sparse.
#' * Such a data frame with its row names in a first column, as `read.csv()`, readr and data.table
#'   read what `write.csv()` wrote.
#' * A list of edges: two columns of names. It needs data or a `D` with names, which give the order
#'   of the vertices, and those without an edge.
#' * A result of [gwish_search()]: its selected graph.
#' * An igraph object. Loops, repeated edges and weights are ignored. A directed graph must have
#'   each edge in both directions.
#' * From BDgraph, a `graph`, a `sim` (its `$G`), or a `bdgraph` or `ssgraph` fit (the graph that
#'   `BDgraph::select()` gives).
#' * From huge, a `sim` (its `$theta`) or a `select` (its `$refit`); and wherever a list of graphs
#'   is taken, a whole path. An edge in either triangle counts.
#' * A qgraph object: its edges of non-zero weight, including any too weak to be drawn.
#' * From spdep, a list of neighbours (`nb`), or of spatial weights (`listw`: the neighbours of
#'   non-zero weight). Its `region.id` names the vertices. Neighbours must be mutual.
#'
#' Anything that would need a guess is an error that says how to convert it: a matrix with both
#' triangles filled and unequal, one-way edges, missing values, and values other than 0 and 1, such
#' as precisions or probabilities.
#'
#' @section Scale matrices:
#' `D` is `NULL` for the identity; a numeric matrix, data frame or Matrix; or a [gwish_inverse()].
#' It must be finite, and symmetric up to rounding, as the result of [base::solve()] is.
#'
#' For a given graph, only its entries on the diagonal and the edges count. So it may have zeros
#' elsewhere, even if it is then not positive definite: it is enough that some positive definite
#' matrix has those entries, with a condition number below about 1e8. Where the graph is not given,
#' as in a search, all of `D` counts.
#'
#' @section Names:
#' A matrix is named by its columns, or failing that by its rows. A graph, `D` and the data are
#' matched by name where they have names, and must then have the same ones, in any order.
#'
#' * `"body mass"` matches the `body.mass` that [make.names()] turns it into.
#' * `3`, `V3` and `X3` match each other. Such placeholders, in their own order, go by position
#'   against real names.
#' * Whatever has no names goes by position; with data, it follows the order of the columns.
#'   `igraph::graph_from_data_frame()` puts vertices in the order of their first appearance, so
#'   give `D` or the data names with it. Vertices that are numbered out of order give a warning.
#'
#' @section Tables of data:
#' A matrix, data frame, tibble, data.table or time series has a row for each observation.
#'
#' * In haven's labelled columns, the codes declared missing, and tagged `NA`s, are missing.
#' * A first column with no header and a different word in each row holds row names. It is left out,
#'   as is an empty column with no header.
#' * A `mids` object of mice is read as its table with the gaps. The imputations are not used.
#' * A file that was read with the wrong separator or decimal mark, or with a title or extra rows
#'   of headings, is an error that says how to read it.
#' * [gwish_search()] refuses columns of the same name, and a symmetric matrix, such as one of
#'   correlations, which belongs in `S`.
#'
#' [gwish_data] says what may be given as `S`, and which tables give a warning or a note.
#'
#' @section Errors:
#' Errors have class `gwish_error`, and warnings `gwish_warning`. An error about a prime piece has
#' the numbers of its vertices in `$vertices`.
#'
#' @seealso [gwish_limits], [gwish_accuracy]
#' @examples
#' path <- matrix(0, 3, 3, dimnames = list(NULL, c("a", "b", "c")))
#' path[1, 2] <- path[2, 3] <- 1
#' D <- diag(c(3, 1, 2))
#' colnames(D) <- c("c", "a", "b")
#' gwish_const(path, D = D)
#' gwish_const(path, D = diag(c(1, 2, 3)))
#'
#' try(gwish_const(path / 2))
#' @name gwish_inputs
NULL

#' Data that mislead
#'
#' The model takes each row as an independent observation, and each column as something that was
#' measured. A table that is otherwise gives a confident network that is wrong. So every function
#' that takes data looks for the usual faults, and says which columns have them and what to do.
#' These checks never change the data, and refuse only compositions. [gwish_defaults] says what is
#' done about skewed columns, wild rows and rows that are not independent.
#'
#' Plain signs give a warning of class `gwish_warning`, and weaker ones a note. A search or a
#' posterior shows both in its printout. [gwish_evidence()] and [gwish_bf()] have no printout, so
#' their notes are messages of class `gwish_note`. The checks are guesses, and look at only a part
#' of a large table: silence does not show that the data suit the model.
#'
#' @section What may be given as S:
#' `S` holds the sums of squares and products of `n` complete, independent rows.
#'
#' | you have | pass as `S` |
#' |---|---|
#' | a covariance matrix `V` | `(n - 1) * V` |
#' | Pearson's correlations `R` | `(n - 1) * R` |
#' | rows `x` whose mean is known to be zero | `crossprod(x)`, with `mean = "zero"` |
#' | such rows with weights `w`, as in a mixture | `crossprod(sqrt(w) * x)`, with `n = sum(w)` |
#' | no rows | zeros, with `n = 0` |
#'
#' Tetrachoric, polychoric and pairwise correlations, such as those of `qgraph::cor_auto()`, may
#' **not** be given. They vary more than Pearson's from `n` rows do, and the model reads the excess
#' as edges. They are often not positive definite, which is an error; smoothing makes them singular,
#' which is worse. Give [gwish_search()] the raw table, with `model = "copula"` for items.
#'
#' `n` counts rows, not columns. A whole `n` that is too small for the rank of `S` gives a warning.
#'
#' @section Totals:
#' Given a total, its parts oppose each other: if one is high, the others must be low. So a total or
#' a mean beside its items or subscales turns positive edges negative, even if gaps or rounding keep
#' it from being exactly their sum, and even if some of its parts are not in the table. Keep either
#' the total or its parts. A total among the `covariates` does the same harm.
#'
#' Totals are found from the numbers, whatever their names: in the complete rows, and inexact ones
#' among up to 500 variables. With more columns than rows, only copies count.
#'
#' @section Compositions:
#' Shares of a whole, percentages, the hours of a day, ranks within a row and centred log-ratios add
#' up to a constant. One part can rise only if others fall, so unrelated amounts get a full network
#' of negative edges. Three or more such columns are an error, also if they are rounded, or stand
#' beside other variables. Dropping one of them does not help.
#'
#' | you have | pass |
#' |---|---|
#' | the amounts, or the shares and the size of each whole | the logarithms of the amounts |
#' | a part whose amount is the same in all rows | the log-ratios of the others to it |
#' | more than \eqn{2 \sqrt{n}}{2 sqrt(n)} parts | at most half of their centred log-ratios |
#' | fewer parts | one part, or the log-ratio of two, beside the other variables |
#'
#' If \eqn{k} parts are left out, centring takes about \eqn{1 / k} from every partial correlation
#' of the others, which is why it needs many. Log-ratios to a part that varies will not do: that
#' part becomes a common cause of them all.
#'
#' In a table of over 300 columns, or of more columns than rows, the parts are found only if they
#' lie together, with at most ten other columns on either side.
#'
#' @section Non-answers:
#' "Don't know" as the highest or lowest level of an item counts as its extreme, and joins all the
#' items that the same people decline. Set it to `NA`. It is found from the numbers, in any
#' language: either people choose that level together across items, while those one level short of
#' it do not lean that way; or the related items rise with the levels, and fall back at that one.
#' That takes 100 rows or more, and other items, of which up to 60 are looked at.
#'
#' @section Skipped questions:
#' If those who say no to a screening question are not asked the follow-up questions, a 0 in those
#' cells is no answer. It joins all these questions to each other. Set the cells to `NA`: they are
#' missing at random, since the screening answer decides it, and [gwish_search()] takes that.
#'
#' @section Imputed and repeated rows:
#' Ten imputations, stacked, count each row ten times. One imputation, or a column's mean in its
#' gaps, passes a guess off as a measurement. Give [gwish_search()] the table with its gaps, or the
#' `mids` object. Rows that a join or resampling has copied count too often in the same way.
#'
#' Several rows for a person, a family or a site are not independent either, and dropping the
#' identifier does not make them so. `id` counts the persons, and `covariates = ~ factor(id)` gives
#' the network within them. For that between persons, pass their means, one row each. Neither allows
#' for a day's values following from those of the day before. The groups of `dplyr::group_by()`
#' adjust for nothing.
#'
#' @section Other checks:
#' | sign | cure |
#' |---|---|
#' | a column that numbers the rows, or a last row of totals | drop it |
#' | codes such as 88, 99 or -9, apart from the other values | set them to `NA` |
#' | the 0/1 indicators of all levels of a factor | make them one factor, among the `covariates` |
#' | ordered levels that are in alphabetical order | set `levels` |
#' | column names that look like a row of data | read the file with `header = FALSE` |
#' | numbers from which readr dropped a comma | set its `decimal_mark` |
#' | genes or other variables in the rows | pass `t(data)` |
#' | a great skewness, under `model = "gaussian"` | leave `model` out |
#' | `mean = "zero"`, and a mean that plainly is not | leave `mean` out |
#' | a `D` in a search that standardises by default | give `standardize` |
#'
#' The last two are warnings of class `gwish_scale`.
#'
#' @seealso [gwish_inputs], [gwish_latent]
#' @examples
#' scores <- attitude[1:3]
#' scores$total <- round(rowMeans(scores))
#' tryCatch(gwish_posterior(scores, standardize = TRUE), gwish_warning = conditionMessage)
#' @name gwish_data
NULL

#' Limits
#'
#' @description
#' Past these limits a call stops at once with an error of class `gwish_error`.
#'
#' | what | at most |
#' |---|---|
#' | `delta`, plus the number of observations if there are data | 10,000,000 |
#' | vertices in a graph | 5,000,000 |
#' | edges in a graph | 20,000,000 |
#' | vertices in a prime piece, for a method that holds it as a dense matrix | 2,000 |
#' | columns of data | 10,000 |
#' | variables, for [gwish_posterior()] over all graphs | 6 |
#' | variables, for [gwish_search()] | 3,000 |
#' | for a search, `chains` times the gaps, or under the copula times all entries | 250,000,000 |
#' | groups, and variables times groups, for [gwish_compare()] | 50, and 1,000 |
#' | numbers in the draws of `rgwish()` | 250,000,000 |
#' | for path sampling with correlations in `D`: vertices and edges, or else non-edges | 25,000 |
#' | for a cluster expansion: vertices whose surroundings differ, times `effort` | about 100,000 |
#' | memory for one table of quadrature: 0.32 GB times `effort`, up to | 3.2 GB |
#' | entries in the sparse Cholesky factor of a prime piece, or of an inverse's `Q` | 20,000,000 |
#' | rows of a [gwish_inverse()] that is written out | 10,000 |
#'
#' @details
#' A graph costs what its prime pieces cost, so trees, chordal graphs, cycles and narrow strips can
#' be very large. Give such a graph as an igraph object or a sparse Matrix, and `D` as `NULL`, a
#' sparse Matrix or a [gwish_inverse()]: none is ever made dense. The limit on a sparse factor is
#' that of a square lattice of about 650 by 650.
#'
#' Lattices and maps are expanded in clusters, with an error in proportion to their size. At
#' `delta = 3` that is about 1e-6 for each vertex of a square lattice if `D` is diagonal, and 1e-5
#' with correlations of 0.4. It grows quickly as `delta` falls or the correlations rise.
#'
#' On other graphs, time and accuracy run out well inside the limits. A prime piece of 1,000 edges
#' takes some seconds, and its constant has an error of about 0.1, with a [gwish_accuracy] warning.
#' One of 10,000 edges takes up to 40 seconds of one core, and a prior's error is then about 1.
#' Ratios and Bayes factors of graphs that differ in a few edges are far more accurate than that.
#'
#' The hardest pieces have over 500 vertices and, unlike a map, no narrow shape. Path sampling then
#' needs a higher `effort` or `method = "path"`, and refuses if its shortest run would take more
#' than about five minutes, as it does from about 1,500 vertices.
#'
#' A sweep of a search takes time in proportion to the cube of the number of variables, and memory
#' in proportion to its square. At 1,000 variables a default search takes minutes and about 1 GB.
#' Each chain also holds its own value for each gap, or under the copula for each entry, at up to 40
#' bytes each. A search asks for all its memory before it begins, and stops with a `gwish_error` if
#' that is refused. Some containers and job schedulers refuse nothing, and end the process later.
#'
#' Double precision sets more limits. `delta` must be at least 1e-300. `D`, or a completion of
#' its entries on the edges, must have a Cholesky factor on each prime piece once it is scaled to a
#' unit diagonal, and a nearly singular `D` costs digits.
#' With `log = FALSE`, values outside about 1e-308 to 1e308 underflow or overflow, with a
#' warning.
#'
#' @seealso [gwish_accuracy], [gwish_inputs]
#' @name gwish_limits
NULL

# Places the vertices of a graph in the plane, with edges of about unit length. Uses no random
# numbers, and memory linear in the size of a large graph.

# Components up to this size have their stress minimised; larger ones are placed from landmarks.
MOST_STRESS <- 400
LANDMARKS <- 12
# Components above this size are not relaxed, which takes memory quadratic in their size.
MOST_RELAXED <- 2000

# A matrix of the x and y of each vertex. With positive `weights`, heavy edges are drawn shorter.
# `aspect` is the width of the page over its height.
graph_layout <- function(p, edges, weights = NULL, aspect = 1.69) {
  neighbours <- unname(split(c(edges[, 2], edges[, 1]), factor(c(edges), seq_len(p))))
  components <- graph_components(neighbours)
  components <- components[order(-lengths(components))]
  place <- integer(p)
  place[unlist(components)] <- sequence(lengths(components))
  parts <- lapply(components, function(vertices) {
    xy <- component_layout(lapply(neighbours[vertices], function(around) place[around]))
    if (is.null(weights) || nrow(xy) <= 2 || nrow(xy) > MOST_RELAXED) {
      return(xy)
    }
    own <- edges[, 1] %in% vertices
    spring_layout(xy, matrix(place[edges[own, ]], ncol = 2), weights[own])
  })
  do.call(rbind, pack_layouts(parts, aspect))[order(unlist(components)), , drop = FALSE]
}

graph_components <- function(neighbours) {
  label <- integer(length(neighbours))
  for (start in seq_along(neighbours)) {
    front <- if (label[start] == 0) start
    while (length(front) > 0) {
      label[front] <- start
      front <- unique(unlist(neighbours[front]))
      front <- front[label[front] == 0]
    }
  }
  unname(split(seq_along(label), label))
}

# The number of edges from `start` to each vertex of a connected graph.
hops_from <- function(start, neighbours) {
  hops <- rep(NA_real_, length(neighbours))
  front <- start
  level <- 0
  while (length(front) > 0) {
    hops[front] <- level
    level <- level + 1
    front <- unlist(neighbours[front])
    front <- unique.default(front[is.na(hops[front])])
  }
  hops
}

component_layout <- function(neighbours) {
  n <- length(neighbours)
  if (n <= 2) {
    return(cbind(seq_len(n), 0))
  }
  if (all(lengths(neighbours) == n - 1)) {
    angle <- 2 * pi * seq_len(n) / n
    return(sqrt(n) / 3 * cbind(sin(angle), cos(angle)))
  }
  hops <- cbind(hops_from(1, neighbours))
  nearest <- hops[, 1]
  for (landmark in 2:min(n, LANDMARKS)) {
    hops <- cbind(hops, hops_from(which.max(nearest), neighbours))
    nearest <- pmin(nearest, hops[, landmark])
  }
  # Classical scaling from the landmarks, with a spiral that parts vertices at equal distances.
  squares <- scale(hops^2 - rowMeans(hops^2), scale = FALSE)
  axes <- svd(squares, 2, 0)
  xy <- axes$u %*% diag(sqrt(axes$d[1:2]))
  turn <- 2.4 * seq_len(n)
  spiral <- sqrt(seq_len(n) / n) / 3 * cbind(cos(turn), sin(turn))
  xy <- xy * max(hops) / diff(range(xy[, 1])) + spiral
  if (n > MOST_STRESS) {
    return(xy)
  }
  least_stress(xy, vapply(seq_len(n), hops_from, numeric(n), neighbours))
}

# Majorises sum((distance / hops - 1)^2) over the pairs of vertices, and lays the result flat.
least_stress <- function(xy, hops) {
  laplacian <- function(weights) {
    diag(weights) <- 0
    diag(rowSums(weights)) - weights
  }
  inverse <- solve(laplacian(1 / hops^2) + 1)
  for (step in seq_len(min(200, 12000 / nrow(xy)))) {
    distance <- sqrt(outer(xy[, 1], xy[, 1], "-")^2 + outer(xy[, 2], xy[, 2], "-")^2)
    before <- xy
    xy <- inverse %*% (laplacian(1 / (hops * (distance + 1e-9))) %*% xy)
    if (max(abs(xy - before)) < 1e-4) break
  }
  xy %*% svd(xy)$v
}

# Springs settle in the nearest of many minima, and in most of them some heavy edge is caught across
# the page. So a small graph is relaxed from `xy` and from scattered starts, and the best is kept.
spring_layout <- function(xy, edges, weights) {
  n <- nrow(xy)
  weights <- weights * 2 * n / sum(weights)
  scattered <- lapply(seq_len(min(11, n - 3, 3e4 %/% n^2)), function(start) {
    outer(seq_len(n)^2 + start * seq_len(n), sqrt(c(2, 3) + 29 * start)) %% 1
  })
  relaxed <- lapply(c(list(xy), scattered), relax, edges, weights)
  energy <- vapply(relaxed, spring_energy, 0, edges, weights)
  # The first of those that are about as good, so that rounding does not choose.
  xy <- unit_area(relaxed[[which(energy <= min(energy) + 1e-3 * n)[1]]])
  unname(xy %*% svd(xy)$v)
}

# Centred, with about a unit of area for each vertex.
unit_area <- function(xy) {
  xy <- scale(xy, scale = FALSE)
  xy * sqrt(nrow(xy) / 5 / mean(rowSums(xy^2)))
}

# The forces of Fruchterman and Reingold (1991): vertices repel as 1 / distance, and an edge pulls
# as its weight times distance^2. Here an edge stops pulling at the length `SLACK`, so that a heavy
# one can still be seen, and a pull to the centre keeps loose ends from taking up the page.
SLACK <- 0.4

spring_energy <- function(xy, edges, weights) {
  along <- xy[edges[, 2], , drop = FALSE] - xy[edges[, 1], , drop = FALSE]
  stretch <- pmax(sqrt(rowSums(along^2)) - SLACK, 0)
  sum(weights * stretch^3) / 3 - sum(log(stats::dist(xy))) + sum(xy^2) / 4
}

# Descends `spring_energy()`, in steps that shrink.
relax <- function(xy, edges, weights) {
  n <- nrow(xy)
  xy <- 2 * unit_area(xy)
  ends <- c(edges)
  back <- order(unique(ends))
  steps <- max(20, min(200, 5e7 %/% n^2))
  for (reach in sqrt(n) / 2 * (steps:1 / steps)^3) {
    square <- xy[, 1]^2 + xy[, 2]^2
    push <- 1 / tcrossprod(cbind(xy, square + 1e-4, 1), cbind(-2 * xy, 1, square))
    push <- push %*% cbind(xy, 1)
    along <- xy[edges[, 2], , drop = FALSE] - xy[edges[, 1], , drop = FALSE]
    distance <- sqrt(along[, 1]^2 + along[, 2]^2 + 1e-9)
    pull <- along * (weights * pmax.int(distance - SLACK, 0)^2 / distance)
    pull <- rowsum.default(rbind(pull, -pull), ends, reorder = FALSE)[back, ]
    force <- xy * push[, 3] - push[, 1:2] + pull - xy / 2
    xy <- xy + force * pmin.int(0.1, reach / sqrt(force[, 1]^2 + force[, 2]^2))
  }
  xy
}

# Moves the layouts side by side, in rows that make a page of about the given aspect.
pack_layouts <- function(parts, aspect) {
  sizes <- vapply(parts, function(xy) c(diff(range(xy[, 1])), diff(range(xy[, 2]))) + 1, c(0, 0))
  width <- max(sizes[1, ], sqrt(aspect * sum(sizes[1, ] * sizes[2, ])))
  left <- top <- bottom <- 0
  for (i in seq_along(parts)) {
    if (left + sizes[1, i] > width) {
      left <- 0
      top <- bottom
    }
    xy <- parts[[i]]
    parts[[i]] <- cbind(xy[, 1] - min(xy[, 1]) + left, xy[, 2] - max(xy[, 2]) + top)
    left <- left + sizes[1, i]
    bottom <- min(bottom, top - sizes[2, i])
  }
  parts
}
